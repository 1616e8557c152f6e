"""Renders a dbt project's files with Jinja, in the context that dbt documents. One JSON message a line, both ways."""

import datetime
import functools
import json
import re
import sys
from types import SimpleNamespace

import yaml
from jinja2 import StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

JINJA = SandboxedEnvironment(extensions=["jinja2.ext.do"], undefined=StrictUndefined)
STARTED = datetime.datetime.now(datetime.timezone.utc)


@functools.lru_cache(maxsize=None)
def compiled(text):
    return JINJA.from_string(text)


class Relation(str):
    database = schema = None


def fail(message):
    raise ValueError(message)


def run_query(sql):
    print(json.dumps({"query": sql}), flush=True)
    return SimpleNamespace(rows=json.loads(sys.stdin.readline()))


def properties(value):
    if isinstance(value, dict):
        return {key: properties(item) for key, item in value.items()}
    if isinstance(value, list):
        return [properties(item) for item in value]
    return compiled(value).render(target={"schema": "main"}) if isinstance(value, str) else value


def node(text, macros, vars, relations=None, this="", exists=False, incremental=False, tables=()):
    """Without `relations` it is being parsed."""
    config, depends, given = {}, [], yaml.safe_load(vars)

    def relation(*parts):
        depends.append(".".join(parts))
        return "" if relations is None else relations[depends[-1]]

    context = {
        "adapter": SimpleNamespace(get_relation=lambda database, schema, name: dict(tables).get(name)),
        "config": lambda **settings: config.update(settings) or "",
        "exceptions": SimpleNamespace(raise_compiler_error=fail),
        "execute": relations is not None,
        "flags": SimpleNamespace(WHICH="build"),
        "is_incremental": lambda: exists and incremental,
        "load_relation": lambda name: name if exists else None,
        "log": lambda message, info: "",
        "modules": SimpleNamespace(re=re),
        "ref": relation,
        "run_query": run_query,
        "run_started_at": STARTED,
        "source": relation,
        "this": Relation(this),
        "var": given.get,
    }
    module = compiled(macros).make_module(context)
    sql = compiled(text).render(**context, **{k: v for k, v in module.__dict__.items() if k[0] != "_"})
    return {"sql": sql, "config": config, "depends": depends}


for line in iter(sys.stdin.readline, ""):
    request = json.loads(line)
    try:
        answer = {"result": properties(yaml.safe_load(request["yaml"])) if "yaml" in request else node(**request)}
    except Exception as error:
        answer = {"error": str(error)}
    print(json.dumps(answer), flush=True)
