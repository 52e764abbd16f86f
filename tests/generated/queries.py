"""Random queries for the engines that run here, whose answers do not depend on the plan."""

from dataclasses import replace
from typing import NamedTuple

from tests.generated import failing
from tests.generated.company import OPAQUE
from tests.generated.dashboards import dashboard
from tests.generated.draft import Column, Draft, Rows, Scope
from tests.generated.expressions import scalar_subquery
from tests.generated.layout import DOT, lay_out
from tests.generated.selects import select
from tests.generated.storage import HEAPS
from tests.generated.tables import renamed

DIALECTS = ("duckdb", "sqlite", "postgres")
"""Those whose engines need only pip's light packages."""


class RandomQuery(NamedTuple):
    sql: str
    parameters: list | dict | None
    tables: frozenset
    ordered: bool
    free_names: frozenset
    """The places of unaliased columns that hold a subquery."""
    names_a_schema: bool
    """Before some column."""
    groups_tangle_by_key: bool
    """Some GROUP BY relies on a key in a tangled join, or under a list of column aliases."""
    plain: str
    """The text without comments or odd spaces."""


def random_query(dice, dialect, *, parameters=True, storage=HEAPS):
    draft = Draft(dice, dialect, storage, _query, parameters)
    if draft.simple:
        rows = dashboard(draft)
        if _is_comparable(draft, rows) and not rows.ordered and dice.chance(60):
            rows = _sorted(draft, Scope(), rows)
    else:
        rows = _query(draft, Scope(), None, outermost=True)
    if dice.chance(2):
        rows = Rows(f"SELECT {failing.ON_PURPOSE[dialect]} FROM ({rows.sql}) AS counted", None)
    free_names = [place for place, column in enumerate(rows.columns or ()) if column.holds_subquery]
    sql, values = lay_out(dice, dialect, rows.sql)
    return RandomQuery(
        sql,
        values,
        frozenset(draft.tables),
        rows.ordered,
        frozenset(free_names),
        draft.names_a_schema,
        draft.groups_tangle_by_key,
        rows.sql.replace(DOT, "."),
    )


def _query(draft, scope, kinds, outermost=False):
    prefix = ""
    if draft.grows(30 if outermost else 12):
        prefix, scope = _with_clause(draft, scope)
    rows = select(draft, scope, kinds, outermost)
    operations = 0
    while rows.columns and not _has_opaque(rows) and draft.grows(15):
        rows = _set_operation(draft, scope, rows)
        operations += 1
    if _is_comparable(draft, rows) and draft.dice.chance(40 if outermost else 12):
        if operations and draft.on("clickhouse"):
            # ORDER BY would belong to the last SELECT.
            rows = rows._replace(sql=f"SELECT * FROM ({rows.sql}) AS whole")
        rows = _sorted(draft, scope, rows)
    if draft.on("mysql") and kinds and ("LIMIT" in rows.sql or "OVER" in rows.sql):
        # Directly under IN, MariaDB takes no LIMIT, and a window's values depend on the plan.
        rows = rows._replace(sql=f"SELECT * FROM ({rows.sql}) AS few")
    return rows._replace(sql=prefix + rows.sql)


def _has_opaque(rows):
    return any(column.kind in OPAQUE for column in rows.columns)


def _is_comparable(draft, rows):
    return rows.columns and not (draft.on("clickhouse") and _has_opaque(rows))


def _set_operation(draft, scope, left):
    dice = draft.dice
    operators = ["UNION ALL", "UNION", "EXCEPT", "INTERSECT"]
    kinds = [column.kind for column in left.columns]
    if draft.on("clickhouse"):
        operators = ["UNION ALL", "UNION DISTINCT", "EXCEPT DISTINCT", "INTERSECT DISTINCT"]
        sides = f"({left.sql})", f"({_query(draft, scope, kinds).sql})"
    elif draft.on("sqlite", "mysql"):
        sides = left.sql, select(draft, scope, kinds).sql
    else:
        operators += ["UNION ALL", "EXCEPT ALL", "INTERSECT ALL"]
        sides = (
            f"({left.sql})" if dice.chance(20) else left.sql,
            f"({_query(draft, scope, kinds).sql})"
            if dice.chance(30)
            else select(draft, scope, kinds).sql,
        )
    return Rows(f" {dice.pick(operators)} ".join(sides), left.columns)


def _sorted(draft, scope, rows):
    """By every column, so that only equal rows tie."""
    dice = draft.dice
    names = [column.name or column.label for column in rows.columns]
    names = [c.label for c in rows.columns if c.label and names.count(c.label) == 1]
    keys = [
        dice.pick(["{}", "({})"]).format(draft.spell_column(name))
        for name in dice.some(names, dice.pick([0, 1, 1, 2]))
    ]
    keys += dice.shuffled(range(1, len(rows.columns) + 1))
    directions = ["", " DESC"] + [" NULLS FIRST", " DESC NULLS LAST"] * (not draft.on("mysql"))
    keys = [f"{key}{dice.pick(directions)}" for key in keys]
    sql = f"{rows.sql} ORDER BY {', '.join(keys)}"
    if draft.on(*DIALECTS) and draft.grows(15):
        sql += f" LIMIT (SELECT count(*) FROM ({draft.subquery(scope.detached()).sql}) AS size)"
    elif dice.chance(60):
        forms = ["LIMIT 4", "LIMIT 3 OFFSET 1"]
        forms += ["LIMIT 1, 3"] * draft.on("sqlite", "mysql", "clickhouse")
        forms += ["FETCH FIRST 3 ROWS ONLY", "OFFSET 1"] * draft.on("duckdb", "postgres")
        sql += f" {dice.pick(forms)}"
    return Rows(sql, rows.columns, ordered=True)


def _with_clause(draft, scope):
    dice = draft.dice
    names = draft.new_names(2 if draft.grows(35) else 1)
    if "gl" not in names and dice.chance(30):
        names[0] = "gl"
    recursive = dice.chance(15) and not draft.on("clickhouse", "spark")
    sees_all = draft.on("sqlite", "clickhouse") or (recursive and draft.on("postgres", "mysql"))
    ctes = scope.ctes | (dict.fromkeys(names) if sees_all else {})
    definitions = []
    for name in names:
        inside = Scope(ctes=ctes | ({name: None} if recursive else {}))
        if recursive and dice.chance(60):
            definition, columns = _counter(draft, inside, name)
        else:
            definition, columns = _definition(draft, inside, name)
        definitions.append(definition)
        ctes = ctes | {name: columns}
    if sees_all:
        definitions = dice.shuffled(definitions)
    return f"WITH {'RECURSIVE ' * recursive}{', '.join(definitions)} ", replace(scope, ctes=ctes)


def _definition(draft, scope, name):
    rows = draft.subquery(scope)
    head, columns = draft.spell(name), rows.columns
    if draft.dice.chance(20) and not draft.on("clickhouse"):
        listed, columns = renamed(draft, columns)
        head += f" ({listed})"
    hints = dict.fromkeys(["MATERIALIZED ", "NOT MATERIALIZED "], draft.on(*DIALECTS))
    hint = draft.dice.weighted({"": 6} | hints)
    return f"{head} AS {hint}({rows.sql})", columns


def _counter(draft, scope, name):
    start = f"CAST({scalar_subquery(draft, scope, 'int')} % 5 AS INTEGER)"
    step = f"SELECT step + 1 FROM {draft.spell(name)} WHERE step < 6"
    union = draft.dice.pick(["UNION ALL", "UNION"])
    return f"{draft.spell(name)} (step) AS (SELECT {start} {union} {step})", [Column("step", "int")]
