"""Runs a generated job with each DataFrame call turned into DuckDB's SQL, which the test executes.

It shows that the calls add up to the design. It shows nothing about what Spark does with them.
"""

import json
import re
import runpy
import sys
from types import SimpleNamespace as Space

PARTS = re.compile(r"`((?:[^`]|``)*)`|([^.`]+)")


def ask(sql):
    print(json.dumps({"sql": sql}), flush=True)
    return json.loads(sys.stdin.readline())


def quote(name):
    return '"' + name.replace('"', '""') + '"'


def parts(name):
    return [bare or quoted.replace("``", "`") for quoted, bare in PARTS.findall(name)]


def path(name):
    return ".".join(map(quote, parts(name)))


def ddl(text):
    words = {"array<struct<": "STRUCT(", ">>": ")[]", ":": " "}
    pattern = r"`(?:[^`]|``)*`|array<struct<|>>|:| USING DELTA.*"
    return re.sub(pattern, lambda found: path(found[0]) if found[0][0] == "`" else words.get(found[0], ""), text)


def sql(value):
    if isinstance(value, Column):
        return value.sql
    if isinstance(value, (str, float)):
        return "'" + str(value).replace("'", "''") + ("'" if isinstance(value, str) else "'::DOUBLE")
    return "NULL" if value is None else f"({value})"


def form(template):
    return lambda *args: Column("(" + template.format(*map(sql, args)) + ")")


def binary(operator):
    return form("{} " + operator + " {}")


def function(name):
    return lambda *args: Column(f"{name}({', '.join(map(sql, args))})")


class Column:
    def __init__(self, sql, name=None, branches=None):
        self.sql, self.name, self.branches = sql, name, branches

    def __bool__(self):
        raise TypeError("a Column is no bool")

    def alias(self, name):
        return Column(self.sql, name)

    def cast(self, kind):
        return Column(f"CAST({self.sql} AS {ddl(kind)})")

    def when(self, condition, value):
        branches = f"{self.branches} WHEN {condition.sql} THEN {sql(value)}"
        return Column(f"(CASE {branches} END)", branches=branches)

    def otherwise(self, value):
        return Column(f"(CASE {self.branches} ELSE {sql(value)} END)")

    def isin(self, *values):
        return Column(f"({self.sql} IN ({', '.join(map(sql, values))}))")

    def over(self, window):
        return Column(f"({self.sql} OVER ({window.sql}))")

    def asc_nulls_last(self):
        return Column(f"{self.sql} NULLS LAST")

    def desc_nulls_last(self):
        return Column(f"{self.sql} DESC NULLS LAST")

    __eq__, __ne__, __lt__, __le__, __gt__, __ge__ = (binary(it) for it in ["=", "<>", "<", "<=", ">", ">="])
    __add__, __sub__, __mul__, __truediv__, __mod__, __and__, __or__ = (
        binary(it) for it in ["+", "-", "*", "/", "%", "AND", "OR"]
    )
    __invert__, __neg__, isNull, isNotNull = map(form, ["NOT {}", "- {}", "{} IS NULL", "{} IS NOT NULL"])
    between, eqNullSafe = form("{} BETWEEN {} AND {}"), form("{} IS NOT DISTINCT FROM {}")
    getField, rlike = function("struct_extract"), function("regexp_matches")


class WindowSpec(Space):
    def orderBy(self, *keys):
        return WindowSpec(sql=f"{self.sql} ORDER BY {', '.join(map(sql, keys))}")


def items(columns):
    return ", ".join(f"{it.sql} AS {quote(it.name)}" for it in columns) or "TRUE AS nothing"


class DataFrame:
    checkpoints = 0

    def __init__(self, source, columns, query=None):
        self.source, self.columns = source if query is None else f"({query})", columns

    def _own(self):
        return [Column(quote(name), name) for name in self.columns]

    def select(self, *columns, rest=""):
        return DataFrame(None, [it.name for it in columns], f"SELECT {items(columns)} FROM {self.source} {rest}")

    def where(self, condition):
        return self.select(*self._own(), rest=f"WHERE {condition.sql}")

    def withColumns(self, values):
        return self.select(
            *{**{it.name: it for it in self._own()}, **{k: v.alias(k) for k, v in values.items()}}.values()
        )

    def withColumn(self, name, value):
        return self.withColumns({name: value})

    def drop(self, *names):
        return self.select(*(it for it in self._own() if it.name not in names))

    def toDF(self, *names):
        assert len(names) == len(self.columns)
        return (
            DataFrame(None, list(names), f"FROM {self.source} AS t({', '.join(map(quote, names))})") if names else self
        )

    def alias(self, name):
        return DataFrame(f"{self.source} AS {name}", self.columns)

    def join(self, other, on, how):
        return DataFrame(f"{self.source} {how} JOIN {other.source} ON {on.sql}", None)

    def unionByName(self, other):
        assert sorted(self.columns) == sorted(other.columns)
        return DataFrame(None, self.columns, f"FROM {self.source} UNION ALL BY NAME FROM {other.source}")

    def groupBy(self, *keys):
        return Space(agg=lambda *values: self.select(*keys, *values, rest=f"GROUP BY ({', '.join(map(sql, keys))})"))

    def agg(self, *values):
        return self.groupBy().agg(*values)

    def localCheckpoint(self):
        DataFrame.checkpoints += 1
        ask(f"CREATE OR REPLACE TEMP TABLE saved_{self.checkpoints} AS FROM {self.source}")
        return DataFrame(f"saved_{self.checkpoints}", self.columns)

    def count(self):
        return int(ask(f"SELECT count(*) FROM {self.source}")["rows"][0][0])

    def show(self, count, truncate):
        ask(f"FROM {self.source} LIMIT {count}")

    def writeTo(self, name):
        return Space(
            overwrite=lambda where: ask(
                f"DELETE FROM {path(name)} WHERE {where.sql}; INSERT INTO {path(name)} BY NAME FROM {self.source}"
            )
        )


class StructType(Space):
    pass


class ArrayType(Space):
    pass


def struct_type(types):
    def typed(kind):
        if isinstance(kind, str):
            return Space(simpleString=lambda: {"varchar": "string", "integer": "int"}.get(kind, kind))
        return ArrayType(elementType=struct_type(kind))

    return StructType(fields=[Space(name=name, dataType=typed(kind)) for name, kind in types])


def table(name):
    types = ask(f"FROM {path(name)} LIMIT 0")["types"]
    rows = DataFrame(path(name), [name for name, _ in types])
    rows.schema = struct_type(types)
    return rows


def exists(name):
    schema, table = ["main", *parts(name)][-2:]
    return bool(
        ask(f"SELECT 1 FROM duckdb_tables() WHERE schema_name = {sql(schema)} AND table_name = {sql(table)}")["rows"]
    )


class Merge:
    def __init__(self, sql):
        self.sql = sql

    def alias(self, name):
        return Merge(f"{self.sql} AS {name}")

    def merge(self, rows, on):
        return Merge(f"{self.sql} USING {rows.source} ON {on.sql}")

    def whenMatchedDelete(self, condition):
        return Merge(f"{self.sql} WHEN MATCHED AND {condition.sql} THEN DELETE")

    def whenMatchedUpdate(self, condition, set):
        values = ", ".join(f"{path(name)} = {value.sql}" for name, value in set.items())
        return Merge(f"{self.sql} WHEN MATCHED AND {condition.sql} THEN UPDATE SET {values}")

    def whenNotMatchedInsert(self, values):
        names, items = ", ".join(map(path, values)), ", ".join(map(sql, values.values()))
        return Merge(f"{self.sql} WHEN NOT MATCHED THEN INSERT ({names}) VALUES ({items})")

    def whenNotMatchedBySourceDelete(self):
        return Merge(f"{self.sql} WHEN NOT MATCHED BY SOURCE THEN DELETE")

    def execute(self):
        ask(self.sql)


def transform(values, each):
    transform.depth += 1
    return Column(f"list_transform({values.sql}, lambda e{transform.depth}: {each(Column(f'e{transform.depth}')).sql})")


transform.depth = 0
ALIKE = [
    "abs",
    "ceil",
    "coalesce",
    "concat_ws",
    "count",
    "date_trunc",
    "dayofmonth",
    "dense_rank",
    "first",
    "floor",
    "greatest",
    "lag",
    "lead",
    "least",
    "length",
    "lower",
    "max",
    "md5",
    "min",
    "month",
    "rank",
    "regexp_extract",
    "replace",
    "round",
    "row_number",
    "substr",
    "sum",
    "trim",
    "upper",
    "year",
]
RENAMED = dict(
    collect_list="list",
    explode="unnest",
    raise_error="error",
    sequence="generate_series",
    sort_array="list_sort",
    timestamp_micros="make_timestamp",
    unix_micros="epoch_us",
    unix_seconds="epoch",
)
F = Space(
    **{name: function(RENAMED.get(name, name)) for name in [*ALIKE, *RENAMED]},
    col=lambda name: Column(path(name), parts(name)[-1]),
    concat=lambda *args: Column(f"({' || '.join(map(sql, args))})"),
    count_distinct=form("count(DISTINCT {})"),
    like=form("{} LIKE {} ESCAPE '\\'"),
    lit=lambda value: Column(sql(value)),
    make_interval=lambda months: function("to_months")(months),
    regexp_replace=form("regexp_replace({}, {}, {}, 'g')"),
    struct=lambda *args: Column("{" + ", ".join(f"{sql(it.name)}: {it.sql}" for it in args) + "}"),
    to_json=form("to_json({})::TEXT"),
    transform=transform,
    when=Column("", branches="").when,
)
SPARK = Space(
    catalog=Space(tableExists=exists),
    conf=Space(set=lambda name, value: None),
    range=lambda count: DataFrame(f"range({count})", ["range"]),
    sql=lambda text: ask(ddl(text)),
    table=table,
)
sys.modules.update(
    {
        "delta": Space(),
        "delta.tables": Space(DeltaTable=Space(forName=lambda spark, name: Merge(f"MERGE INTO {path(name)}"))),
        "pyspark": Space(),
        "pyspark.sql": Space(
            Column=Column,
            DataFrame=DataFrame,
            WindowSpec=WindowSpec,
            functions=F,
            SparkSession=Space(active=lambda: SPARK, builder=Space(getOrCreate=lambda: SPARK)),
            Window=Space(
                partitionBy=lambda *keys: WindowSpec(sql=f"PARTITION BY {', '.join(map(sql, keys))}" if keys else "")
            ),
        ),
        "pyspark.sql.types": Space(ArrayType=ArrayType, StructType=StructType),
    }
)
sys.path.insert(0, ".")
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
