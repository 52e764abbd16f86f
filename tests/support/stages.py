"""Take a query through the rewriter's stages one at a time, for the examples in its docstrings."""

from rowsec import Policy
from rowsec.api import definition_of
from rowsec.dialects import profile
from rowsec.rewrite.allow.screen import screen
from rowsec.rewrite.edits import Refusal, splice
from rowsec.rewrite.fence.columns import find_columns
from rowsec.rewrite.fence.filter_reads import filter_reads
from rowsec.rewrite.fence.plain import Plan
from rowsec.rewrite.parse.query import parse
from rowsec.rewrite.pipeline import Pipeline
from rowsec.rewrite.preserve.qualifiers import keep_qualifiers
from rowsec.rewrite.resolve.reads import find_reads
from rowsec.rewrite.template import Template

_TABLES = {"gl": {"stored": True}, "dept": {"columns": {"dept": "int", "region": "text"}}}
_TABLES["payroll"] = {"columns": {"id": "int", "salary": {"type": "int", "hidden": True}}}
_PIPELINE = Pipeline(definition_of(Policy.from_dict({"tables": _TABLES})).catalog, ())


def parsed(sql, dialect="duckdb"):
    return parse(sql, profile(dialect), False, "_rs")


def screened(sql, dialect="duckdb"):
    return screen(parsed(sql, dialect), _PIPELINE._allowed((), profile(dialect)))


def resolved(sql, dialect="duckdb"):
    return find_reads(screened(sql, dialect), _PIPELINE._finder(profile(dialect), profile(dialect)))


def named(sql, dialect="duckdb"):
    return keep_qualifiers(resolved(sql, dialect))


def typed(sql, dialect="duckdb"):
    return find_columns(named(sql, dialect))


def show(query, changes=()):
    changes = list(filter_reads(query, changes, {}) if isinstance(changes, Plan) else changes)
    if refusals := [change.cause for change in changes if isinstance(change, Refusal)]:
        print("refused:", *refusals)
    else:
        template = Template(splice(query.text, [*query.edits, *changes]), (), (), "_rs", False)
        print(template.render(_TABLES, lambda slot: "<filter>"))
