"""Helpers for the PySpark jobs that pdl generates. This file is the same for every design.

For Spark 3.5 or later with Delta Lake. This code follows their references, and pdl's
own tests have not executed it on Spark: try it on a copy of your tables first.
"""

from __future__ import annotations

import argparse
import operator
import re
from dataclasses import dataclass
from datetime import date, datetime, timezone
from decimal import Decimal
from functools import reduce
from typing import Any, Callable, Iterable, Mapping, Sequence, Union, cast

from delta.tables import DeltaTable
from pyspark.sql import Column, DataFrame, SparkSession, Window, WindowSpec
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, StructType

# Names and values

# A type as Spark spells it, or for a list, its element's fields.
Kind = Union[str, Mapping[str, "Kind"]]

_NUMBER = r"[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)"
_ZONE = r"(Z|[+-](0[0-9]|1[0-5])(:?[0-5][0-9])?)?"
_TIME = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,6}0*)?" + _ZONE + ")?)?"
_SPELLINGS = {
    "bigint": r"[+-]?[0-9]+",
    "decimal": _NUMBER,
    "double": _NUMBER + r"([eE][+-]?[0-9]+)?",
    "boolean": r"(?i:true|false)",
    "date": _TIME,
    "timestamp": _TIME,
}
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def col(name: str) -> Column:
    """A column by its exact name: a dot is part of it."""
    return F.col(quoted(name))


def left(name: str) -> Column:
    """A column of a join's first side. It goes by name, so a self-join is not ambiguous."""
    return F.col("l." + quoted(name))


def right(name: str) -> Column:
    """A column of a join's second side."""
    return F.col("r." + quoted(name))


def type_name(kind: Kind) -> str:
    if isinstance(kind, str):
        return kind
    return "array<struct<" + ",".join(f"{quoted(name)}:{type_name(it)}" for name, it in kind.items()) + ">>"


def lit(value: object, kind: Kind | None = None) -> Column:
    """A constant. An int has 64 bits, and a time without a zone is in UTC whatever the driver's zone."""
    if kind is None:
        return F.lit(value).cast("bigint") if type(value) is int else F.lit(value)
    if isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(timezone.utc).replace(tzinfo=None)
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    return F.lit(None if value is None else text).cast(type_name(kind))


def holds(condition: Column) -> Column:
    """Whether the condition is TRUE; never NULL."""
    return condition.eqNullSafe(F.lit(True))


def all_of(conditions: Iterable[Column]) -> Column:
    parts = list(conditions)
    return reduce(operator.and_, parts) if parts else F.lit(True)


def same(*names: str) -> Column:
    """Both sides of a join agree on these columns, with NULL equal to NULL."""
    return all_of(left(name).eqNullSafe(right(name)) for name in names)


def nonzero(divisor: Column) -> Column:
    """NULL for zero, which ANSI mode would make an error."""
    return F.when(divisor != 0, divisor)


def _checked(value: Column, is_valid: Column, what: str) -> Column:
    fault = F.raise_error(F.concat(F.lit(f"not a valid {what}: "), value.cast("string")))
    return F.when(value.isNull() | is_valid, value).otherwise(fault)


def finite(value: Column) -> Column:
    """Spark would cast NaN and infinity to a NULL decimal."""
    return _checked(value, F.abs(value) < float("inf"), "decimal")


def whole(rounding: Callable[[Column], Column], value: Column) -> Column:
    """The floor or ceiling of a float. Spark's own are ints, which a large float does not fit."""
    return F.when(F.abs(value) < 2.0**52, rounding(value).cast("double")).otherwise(value)


def parse(text: Column, kind: str) -> Column:
    """Text as a value. Spark reads more spellings than other engines do, and those are errors here."""
    family = kind.split("(")[0]
    trimmed = F.trim(text)
    checked = _checked(trimmed, trimmed.rlike(r"\A" + _SPELLINGS[family] + r"\z"), family)
    return (checked.cast("timestamp") if kind == "date" else checked).cast(kind)


def without_zeros(digits: Column) -> Column:
    """Drops the trailing zeros of a number that has a point: 1.50 becomes 1.5, and 2.00 becomes 2."""
    return F.regexp_replace(digits, r"[.]?0*\z", "")


def float_text(value: Column) -> Column:
    """2, 0.1, 1e-07 and 1e+15, where Java writes 2.0, 0.1, 1.0E-7 and 1.0E15."""
    size, java = F.abs(value), value.cast("string")
    exponent = F.regexp_extract(java, "E-?([0-9]+)", 1)
    return (
        F.when(
            (size == 0) | ((size >= 1e-4) & (size < 1e15)), without_zeros(value.cast("decimal(38,22)").cast("string"))
        )
        .when(
            size < float("inf"),
            F.concat(
                F.regexp_replace(java, "([.]0)?E.*", ""),
                F.when(size < 1, "e-").otherwise("e+"),
                F.when(F.length(exponent) < 2, "0").otherwise(""),
                exponent,
            ),
        )
        .otherwise(F.regexp_replace(F.lower(java), "inity", ""))
    )


def hash_of(*texts: Column) -> Column:
    """The MD5 of one line of CSV, as on every other engine."""
    cells = (
        F.coalesce(F.concat(F.lit('"'), F.replace(text, F.lit('"'), F.lit('""')), F.lit('"')), F.lit(""))
        for text in texts
    )
    return F.md5(F.concat_ws(",", *cells))


def like(text: Column, pattern: Column) -> Column:
    """LIKE with no escape character."""
    return F.like(text, F.replace(pattern, F.lit("\\"), F.lit("\\\\")))


def substring(text: Column, start: Column, length: Column | None = None) -> Column:
    """As in standard SQL, a start below 1 lies before the text. Spark would count it from the end."""

    def within(value: Column, low: int) -> Column:
        return F.when(value < low, low).when(value > 10**9, 10**9).otherwise(value).cast("int")

    if length is None:
        return F.substr(text, within(start, 1))
    return F.substr(text, within(start, 1), within(length + F.when(start >= 1, 0).otherwise(start - 1), 0))


def date_add(unit: str, count: Column, time: Column) -> Column:
    if unit in _MONTHS:
        return time + F.make_interval(months=(count * _MONTHS[unit]).cast("int"))
    return F.timestamp_micros(F.unix_micros(time) + count * _SECONDS[unit] * 1_000_000)


def date_diff(unit: str, start: Column, end: Column) -> Column:
    """Counts the unit's boundaries that are crossed: from 31 January to 1 February is one month."""

    def position(time: Column) -> Column:
        first = F.date_trunc(unit, time)
        return F.year(first) * 12 + F.month(first) if unit in _MONTHS else F.unix_seconds(first)

    return ((position(end) - position(start)) / {**_MONTHS, **_SECONDS}[unit]).cast("bigint")


def asc(name: str) -> Column:
    return col(name).asc_nulls_last()


def desc(name: str) -> Column:
    return col(name).desc_nulls_last()


def over(partition: Sequence[str], *order: Column) -> WindowSpec:
    window = Window.partitionBy(*map(col, partition))
    return window.orderBy(*order) if order else window


def neighbour(
    step: Callable[[Column, int], Column], value: Column, distance: int, default: Column, window: WindowSpec
) -> Column:
    """F.lag or F.lead, with a default that may read the row."""
    return F.when(step(F.lit(True), distance).over(window).isNull(), default).otherwise(
        step(value, distance).over(window)
    )


def collect(columns: Sequence[str], order: Sequence[str]) -> Column:
    """A group's rows as a list, in order and with NULLs last. collect_list alone has no fixed order."""
    keys = [key for name in order for key in (col(name).isNull(), col(name))]
    row = F.struct(*(col(name).alias(name) for name in columns))
    entry = F.struct(*(key.alias(f"key_{index}") for index, key in enumerate(keys)), row.alias("row"))
    return F.transform(F.sort_array(F.collect_list(entry)), lambda it: it.getField("row"))


# Operations


def _helper(name: str, *frames: DataFrame) -> str:
    """A name for a helper column that none of the frames has."""
    taken = {column.lower() for frame in frames for column in frame.columns}
    while name in taken:
        name += "_"
    return name


def _where(rows: DataFrame, value: Column, test: Callable[[Column], Column] = holds) -> DataFrame:
    """A filter that may use window functions."""
    name = _helper("tested", rows)
    return rows.withColumn(name, value).where(test(col(name))).drop(name)


def one_row() -> DataFrame:
    return SparkSession.active().range(1).select(F.lit(False).alias("holds"))


def join(rows: DataFrame, other: DataFrame, on: Column, how: str, add: Mapping[str, str] | None = None) -> DataFrame:
    """The columns of the first side, then each of the second's in "add", as {new name: its name}."""
    added = (right(old).alias(new) for new, old in (add or {}).items())
    return (
        rows.alias("l")
        .join(other.alias("r"), on, how)
        .select(*(left(name).alias(name) for name in rows.columns), *added)
    )


def pick(rows: DataFrame, partition: Sequence[str], *order: Column) -> DataFrame:
    """The first row of each partition."""
    return _where(rows, F.row_number().over(over(partition, *(order or [F.lit(1)]))), lambda place: place == 1)


def _before(at: Column, end: Column) -> Column:
    return end.isNull() | (at < end)


def checkout(rows: DataFrame, at: Column, entity: Sequence[str], time: str, until: str | None = None) -> DataFrame:
    """Each entity's latest version up to a time, unless it had ended by then."""
    latest = pick(rows.where(col(time) <= at), entity, desc(time))
    return latest if until is None else latest.where(_before(at, col(until)))


def snapshot(rows: DataFrame, at: Column, per: Sequence[str], time: str) -> DataFrame:
    """The latest snapshot up to a time, of each group."""
    latest = group(rows.where(col(time) <= at), per, {time: F.max(col(time))})
    return join(rows, latest, same(*per, time), "semi")


def join_checkout(
    rows: DataFrame,
    history: DataFrame,
    on: Column,
    how: str,
    add: Mapping[str, str],
    at: Column,
    entity: Sequence[str],
    time: str,
    until: str | None = None,
) -> DataFrame:
    """Joins each row to the version in force at its own time."""
    end = _helper("next_start", history)
    versions = history.withColumn(end, F.lead(col(time)).over(over(entity, asc(time))))
    in_force = all_of([right(time) <= at, *(_before(at, right(name)) for name in (end, until) if name is not None)])
    return join(rows, versions, on & in_force, how, add)


def join_snapshot(
    rows: DataFrame,
    history: DataFrame,
    on: Column,
    how: str,
    add: Mapping[str, str],
    at: Column,
    per: Sequence[str],
    time: str,
) -> DataFrame:
    """Joins each row to the snapshot in force at its own time. A snapshot's rows all end when the next is taken."""
    end = _helper("next_start", history)
    times = group(history, [*per, time], {}).withColumn(end, F.lead(col(time)).over(over(per, asc(time))))
    snapshots = join(history, times, same(*per, time), "inner", {end: end})
    return join(rows, snapshots, on & (right(time) <= at) & _before(at, right(end)), how, add)


def with_highest(rows: DataFrame, name: str, captured: DataFrame, field: str) -> DataFrame:
    """Puts a field's highest value on every row."""
    return join(rows, captured.agg(F.max(col(field)).alias(name)), F.lit(True), "inner", {name: name})


def union(rows: DataFrame, other: DataFrame, grain: Sequence[str]) -> DataFrame:
    """Of two rows with one grain, the first side's wins."""
    return rows.unionByName(join(other, rows, same(*grain), "anti"))


def sym_diff(rows: DataFrame, other: DataFrame, grain: Sequence[str]) -> DataFrame:
    return join(rows, other, same(*grain), "anti").unionByName(join(other, rows, same(*grain), "anti"))


def repeat(rows: DataFrame, name: str, count: int) -> DataFrame:
    return rows.withColumn(name, F.explode(F.sequence(lit(0), lit(count - 1))))


def group(rows: DataFrame, keys: Sequence[str], outputs: Mapping[str, Column], always: bool = False) -> DataFrame:
    """A row for each group. With no keys and no rows there is one only if "always"."""
    values = [value.alias(f"output_{index}") for index, value in enumerate(outputs.values())]
    groups = rows.groupBy(*map(col, keys)).agg(F.count(F.lit(1)).alias("size"), *values)
    numbered = groups.toDF(*(f"c{index}" for index in range(len(keys) + 1 + len(values))))
    kept = numbered if keys or always else numbered.where(col("c0") > 0)
    return kept.drop(f"c{len(keys)}").toDF(*keys, *outputs)


def explode(rows: DataFrame, field: str, keep: Sequence[str], add: Mapping[str, str]) -> DataFrame:
    element = _helper("element", rows)
    added = (col(element).getField(old).alias(new) for new, old in add.items())
    return rows.withColumn(element, F.explode(col(field))).select(*map(col, keep), *added)


# Checks: each returns the rows that violate it


def duplicates(rows: DataFrame, fields: Sequence[str]) -> DataFrame:
    copies = _helper("copies", rows)
    return group(rows, fields, {copies: F.count(F.lit(1))}).where(col(copies) > 1)


def contradictions(rows: DataFrame, given: Sequence[str], determined: Sequence[str]) -> DataFrame:
    variants = group(rows, list(dict.fromkeys([*given, *determined])), {})
    return _where(variants, F.count(F.lit(1)).over(over(given)) > 1)


def overlaps(
    rows: DataFrame, entity: Sequence[str], time: str, until: str | None = None, current: str | None = None
) -> DataFrame:
    fault = F.lit(False)
    if until is not None:
        following = F.lead(col(time)).over(over(entity, asc(time), asc(until)))
        fault = (col(until) < col(time)) | (following.isNotNull() & _before(following, col(until)))
    if current is not None:
        fault = fault | (col(current) & (F.count(F.when(col(current), 1)).over(over(entity)) > 1))
    return _where(rows, fault)


def _is_repeat(entity: Sequence[str], time: str, payload: Sequence[str]) -> Column:
    window = over(entity, asc(time))
    unchanged = (col(name).eqNullSafe(F.lag(col(name)).over(window)) for name in payload)
    return all_of([F.lag(col(time)).over(window).isNotNull(), *unchanged])


def repeats(
    rows: DataFrame, entity: Sequence[str], time: str, payload: Sequence[str], until: str | None = None
) -> DataFrame:
    fault = _is_repeat(entity, time, payload)
    if until is not None:
        ended = F.lag(col(until)).over(over(entity, asc(time)))
        fault = fault & (ended.isNull() | (ended >= col(time)))
    return _where(rows, fault)


def prefixed(rows: DataFrame, prefix: str) -> DataFrame:
    """Prefixes every column, so that the rows of two variables of a claim can be joined."""
    return rows.toDF(*(prefix + name for name in rows.columns))


def among(rows: DataFrame, found: DataFrame, how: str) -> DataFrame:
    """The rows that were found ("semi") or were not ("anti"). Those found may have gained columns."""
    return join(rows, found, same(*rows.columns), how)


def either(*parts: DataFrame) -> DataFrame:
    """The rows that break each part of a claim, as JSON."""
    shown = (
        rows.select(lit(number).alias("part"), F.to_json(F.struct(*map(col, rows.columns))).alias("row"))
        for number, rows in enumerate(parts, 1)
    )
    return reduce(lambda first, second: first.unionByName(second), shown)


# Tables and jobs

SETTINGS = {
    # An overflow or a bad cast is an error, and not NULL or a wrong number.
    "spark.sql.ansi.enabled": "true",
    "spark.sql.decimalOperations.allowPrecisionLoss": "false",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.timestampType": "TIMESTAMP_LTZ",
    "spark.sql.variable.substitute": "false",
}
SAMPLE_ROWS = 5
_INTS = ("tinyint", "smallint", "int", "bigint")


class Failure(Exception):
    """A check failed, or a table or a parameter is not as the design says."""


@dataclass(frozen=True)
class Table:
    path: Sequence[str]
    columns: Mapping[str, Kind]
    is_target: bool = False
    # The fields below are set for targets only. The grain is None if part of it has no column.
    not_null: Sequence[str] = ()
    grain: Sequence[str] | None = None
    time: str | None = None
    until: str | None = None
    current: str | None = None
    payload: Sequence[str] = ()

    @property
    def name(self) -> str:
        return ".".join(map(quoted, self.path))


def _scale(kind: str) -> int:
    return int(kind.rstrip(")").split(",")[1]) if kind.startswith("decimal") else 0


def _fits(stored: str, kind: str, is_target: bool) -> bool:
    """Whether the stored type converts to the declared one without rounding; for a target, in both directions."""
    if stored == kind or (stored, kind) == ("timestamp_ntz", "timestamp"):
        return True
    is_exact = stored in _INTS or stored.startswith("decimal")
    if kind == "bigint" or kind.startswith("decimal"):
        return is_exact and (_scale(stored) == _scale(kind) or (not is_target and _scale(stored) < _scale(kind)))
    return not is_target and (
        (kind == "double" and (is_exact or stored == "float")) or (stored, kind) == ("date", "timestamp")
    )


def _conformed(
    read: Callable[[str], Column], stored: StructType, columns: Mapping[str, Kind], table: Table
) -> list[Column]:
    """The declared columns in their declared types. A list's fields go by name, where a cast would go by position."""
    types = {field.name.lower(): field.dataType for field in stored.fields}

    def conform(name: str, kind: Kind) -> Column:
        found = types.get(name.lower())
        if found is None:
            raise Failure(f"{table.name} has no column {quoted(name)}")
        if kind == "opaque":
            return read(name)
        if isinstance(kind, str):
            if _fits(found.simpleString(), kind, table.is_target):
                return read(name).cast(kind)
        elif isinstance(found, ArrayType) and isinstance(found.elementType, StructType):
            element, fields = found.elementType, kind
            return F.transform(read(name), lambda it: F.struct(*_conformed(it.getField, element, fields, table)))
        raise Failure(
            f"{quoted(name)} of {table.name} is {found.simpleString()}, but the design says {type_name(kind)}"
        )

    return [conform(name, kind).alias(name) for name, kind in columns.items()]


def _with_dropped(kept: DataFrame, stored: DataFrame, grain: Sequence[str], gone: str) -> DataFrame:
    """The kept versions, and the stored ones that are not among them, which have the column "gone" set to TRUE."""
    dropped = join(stored, kept, same(*grain), "anti")
    return kept.withColumn(gone, F.lit(False)).unionByName(dropped.withColumn(gone, F.lit(True)))


def _versions(table: Table, stored: DataFrame, batch: DataFrame, apply: str, gone: str) -> DataFrame:
    """The history of each entity in the batch after the commit, without versions that repeat the one before.

    Except for commit-append, stored versions that must be deleted are included. For commit-versions, the batch is that
    history already.
    """
    grain, time = table.grain or (), table.time or ""
    entity = [name for name in grain if name != time]
    touched = join(stored, batch, same(*entity), "semi")
    if apply == "commit-versions":
        return _with_dropped(batch, touched, grain, gone)
    earlier = touched.select(*map(col, batch.columns))
    merged = union(earlier, batch, grain) if apply == "commit-append" else union(batch, earlier, grain)
    kept = _where(merged, ~_is_repeat(entity, time, table.payload))
    if apply == "commit-append":
        return kept
    following = F.lead(col(time)).over(over(entity, asc(time)))
    if table.until is not None:
        kept = kept.withColumn(table.until, following.cast(type_name(table.columns[table.until])))
    if table.current is not None:
        kept = kept.withColumn(table.current, following.isNull())
    return _with_dropped(kept, touched, grain, gone)


class Job:
    """One run. It changes the session's settings, so make it before any DataFrame of the design."""

    def __init__(self, spark: SparkSession) -> None:
        self.spark = spark
        self.failed: list[str] = []
        for name, value in SETTINGS.items():
            spark.conf.set(name, value)

    def read(self, table: Table) -> DataFrame:
        """A target that does not exist yet has no rows."""
        if self.spark.catalog.tableExists(table.name):
            rows = self.spark.table(table.name)
            return rows.select(*_conformed(col, rows.schema, table.columns, table))
        if not table.is_target:
            raise Failure(f"there is no table or view {table.name}")
        return self.spark.range(0).select(*(lit(None, kind).alias(name) for name, kind in table.columns.items()))

    def check(self, name: str, claim: str, violations: DataFrame, warns: bool = False) -> None:
        count = violations.count()
        if count == 0:
            return
        print(f"{'warning' if warns else 'failed'}: {name}: {claim}; rows at fault: {count}")
        violations.show(SAMPLE_ROWS, truncate=False)
        if not warns:
            self.failed.append(name)

    def stop_if_failed(self, consequence: str) -> None:
        if self.failed:
            raise Failure(f"these checks failed: {', '.join(self.failed)}. {consequence}")

    def write(self, *writes: tuple[DataFrame, str, Table]) -> None:
        """Computes every flow before it changes any target. Each target then changes in one Delta commit."""
        for batch, apply, table in [(rows.localCheckpoint(), apply, table) for rows, apply, table in writes]:
            self._apply(batch, apply, table)

    def _create(self, table: Table) -> None:
        if len(table.path) > 1:
            self.spark.sql(f"CREATE SCHEMA IF NOT EXISTS {'.'.join(map(quoted, table.path[:-1]))}")
        columns = ", ".join(
            f"{quoted(name)} {type_name(kind)}{' NOT NULL' if name in table.not_null else ''}"
            for name, kind in table.columns.items()
        )

        def is_odd(fields: Mapping[str, Kind]) -> bool:
            return any(
                re.search(r"[ ,;{}()\n\t=]", name) or (not isinstance(kind, str) and is_odd(kind))
                for name, kind in fields.items()
            )

        mapping = " TBLPROPERTIES ('delta.columnMapping.mode' = 'name')" if is_odd(table.columns) else ""
        self.spark.sql(f"CREATE TABLE {table.name} ({columns}) USING DELTA{mapping}")

    def _apply(self, batch: DataFrame, apply: str, table: Table) -> None:
        stored = self.read(table)
        if not self.spark.catalog.tableExists(table.name):
            self._create(table)
        if table.grain is None:
            batch.writeTo(table.name).overwrite(F.lit(True))
            return
        gone = _helper("is_gone", stored)
        if apply.startswith("commit-"):
            batch = _versions(table, stored, batch, apply, gone).localCheckpoint()
        values = [name for name in table.columns if name not in table.grain]
        on = all_of(left(name) == right(name) for name in table.grain)
        merge = DeltaTable.forName(self.spark, table.name).alias("l").merge(batch.alias("r"), on)
        if apply in ("commit-upsert", "commit-versions"):
            merge = merge.whenMatchedDelete(right(gone))
        if values and apply not in ("append", "commit-append"):
            merge = merge.whenMatchedUpdate(~same(*values), {quoted(name): right(name) for name in values})
        merge = merge.whenNotMatchedInsert(values={quoted(name): right(name) for name in table.columns})
        if apply in ("replace", "merge-delete"):
            merge = merge.whenNotMatchedBySourceDelete()
        merge.execute()


def utc_now() -> datetime:
    return datetime.now(timezone.utc)


def _value(text: str, kind: str) -> object:
    """A parameter's value. Raises ValueError, also where it would have to be rounded."""
    if kind == "string":
        return text
    text, family = text.strip(), kind.split("(")[0]
    if not re.fullmatch(_SPELLINGS[family], text):
        raise ValueError(text)
    if family == "decimal":
        if len(text.partition(".")[2].rstrip("0")) > _scale(kind):
            raise ValueError(text)
        return Decimal(text)
    if family == "timestamp":
        # Before 3.11, Python reads only six digits of a second, and an offset with a colon.
        text = re.sub(r"[.]([0-9]+)", lambda found: "." + found[1].ljust(6, "0")[:6], text.replace("Z", "+00"))
        return datetime.fromisoformat(
            re.sub(r"(:.*[+-][0-9]{2}):?([0-9]*)$", lambda found: f"{found[1]}:{found[2] or '00'}", text)
        )
    readers: dict[str, Callable[[str], object]] = {"bigint": int, "double": float, "date": date.fromisoformat}
    return text.lower() == "true" if family == "boolean" else readers[family](text)


class Arguments:
    """The command line."""

    def __init__(self, names: Sequence[str], argv: Sequence[str] | None = None) -> None:
        self._parser = argparse.ArgumentParser(description="Verifies the sources, and then runs the pipelines.")
        self._parser.add_argument("--param", action="append", default=[], metavar="NAME=VALUE")
        self._parser.add_argument("--now", default=utc_now().isoformat(), metavar="TIME")
        self._parser.add_argument("--verify-only", action="store_true", help="write nothing")
        given = self._parser.parse_args(argv)
        self._given: dict[str, str] = {}
        for name, equals, value in (param.partition("=") for param in given.param):
            if name not in names or not equals:
                self._parser.error(
                    f"--param {name} must be NAME=VALUE, with one of these names: {', '.join(names) or 'none'}"
                )
            self._given[name] = value
        self.verify_only: bool = given.verify_only
        self.now = cast(datetime, self._read("--now", given.now, "timestamp"))

    def _read(self, what: str, text: str, kind: str) -> object:
        try:
            return _value(text, kind)
        except ValueError:
            self._parser.error(f"{what} is {text!r}, which is not a valid {kind}")

    def param(self, name: str, kind: str, default: str | None = None, nullable: bool = False) -> Any:  # noqa: ANN401
        """The value's type depends on "kind". The job stores it in a typed field of its Params."""
        text = self._given.get(name, default)
        if text is None:
            self._parser.error(f"no value for the parameter {name}; add --param {name}=<{kind}>")
        return None if nullable and text == "" else self._read(f"the parameter {name}", text, kind)
