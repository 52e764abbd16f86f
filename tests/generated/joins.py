"""Random FROM clauses."""

from typing import NamedTuple

from tests.generated.company import OPAQUE
from tests.generated.draft import Column, Scope, Source
from tests.generated.expressions import column, condition, constant, equality, scalar_subquery
from tests.generated.tables import aliased, read_cte, read_table, without_schemas

_JOINS = ["JOIN", "LEFT JOIN", "INNER JOIN", "LEFT OUTER JOIN", "RIGHT JOIN", "FULL JOIN"]
_SERIES = {
    "duckdb": ["generate_series(1, @ % 3)", "range(@ % 3)", "unnest([1, @])"],
    "postgres": ["generate_series(1, CAST(@ AS INTEGER) % 3)", "unnest(ARRAY[1, @])"],
    "sqlite": ["json_each(json_array(1, @))"],
}


class From(NamedTuple):
    sql: str
    scope: Scope
    star_is_plain: bool
    """`*` gives every column of every source, in order."""
    is_tangled: bool = False
    """It has a full, nested, bracketed or lateral join, or joins by name beside a subquery."""


def from_clause(draft, scope, growth=40):
    dice = draft.dice
    sql, source = _source(draft, scope, [])
    sources, everyone, star_is_plain = [source], [source], True
    tangled = False
    while draft.grows(growth):
        form = dice.weighted(
            {"ON": 12, "USING": 3, "CROSS": 1, ",": 2, "series": draft.on(*_SERIES)}
            | {"nested": 7 * draft.on("duckdb", "postgres", "mysql")}
            | {"LATERAL": 2 * draft.on("duckdb", "postgres"), "SEMI": 2 * draft.on("duckdb")}
        )
        left = scope.with_sources(sources)
        if form == "nested":
            text, pair, merges = _nested_join(draft, scope, everyone)
            sources += pair
            everyone += pair
            join = dice.pick([*_joins(draft), "LEFT JOIN", "LEFT JOIN"])
            on = _on(draft, scope.with_sources(sources).local(), pair, join)
            sql += f" {join} {text} ON {on}"
            tangled = True
            if merges:
                return From(sql, scope.with_sources(sources), False, tangled)
            continue
        if form == "series":
            text, source = _series(draft, left, everyone)
            star_is_plain = False
        elif form == "LATERAL":
            rows = draft.subquery(left.inner())
            text, source = aliased(draft, f"LATERAL ({rows.sql})", rows.columns, everyone)
            tangled = True
        else:
            text, source = _source(draft, scope, everyone)
        both = scope.with_sources([*sources, source])
        everyone.append(source)
        sources += [] if form == "SEMI" else [source]
        if form == ",":
            # A later ON could not reach back across the comma.
            return From(f"{sql}, {text}", both, star_is_plain, tangled)
        if form == "USING" and (join := _join_by_name(draft, left, source, text)):
            tangled |= "FULL" in join.split()[:2] or not all(each.table for each in everyone)
            return From(f"{sql} {join}", both, False, tangled)
        if form in ("CROSS", "series"):
            sql += f" CROSS JOIN {text}"
        elif form == "LATERAL":
            sql += f" {dice.pick(['JOIN', 'LEFT JOIN'])} {text} ON TRUE"
        else:
            join = dice.pick(["SEMI JOIN", "ANTI JOIN"] if form == "SEMI" else _joins(draft))
            sql += f" {join} {text} ON {_on(draft, both.local(), [source], join)}"
            if not draft.on("sqlite", "clickhouse") and dice.chance(10):
                sql = f"({sql})"
                tangled = True
            tangled |= join == "FULL JOIN"
    return From(sql, scope.with_sources(sources), star_is_plain, tangled)


def _joins(draft):
    return _JOINS[:-1] if draft.on("mysql") else _JOINS


def _nested_join(draft, scope, siblings):
    """Two sources as the right side of a join, and whether they merge columns of one name."""
    dice = draft.dice
    siblings = without_schemas(siblings)
    first, left = _source(draft, scope, siblings)
    second, right = _source(draft, scope, [*siblings, left])
    form = dice.pick(["ON", "CROSS", "by name"])
    join = form == "by name" and _join_by_name(draft, Scope((left,)), right, second)
    merges, bracketed = bool(join), dice.chance(20)
    # MariaDB would give the outer ON to a CROSS JOIN.
    if form == "CROSS" and (bracketed or not draft.on("mysql")):
        join = f"CROSS JOIN {second}"
    elif not join:
        kind = dice.pick(_joins(draft))
        pair = scope.with_sources([left, right]).local()
        join = f"{kind} {second} ON {_on(draft, pair, [right], kind)}"
    return f"({first} {join})" if bracketed else f"{first} {join}", [left, right], merges


def _source(draft, scope, siblings):
    ctes = [name for name, columns in scope.ctes.items() if columns]
    if ctes and draft.dice.chance(65):
        return read_cte(draft, scope, siblings, draft.dice.pick(ctes))
    if draft.grows(18):
        rows = draft.subquery(scope.detached())
        return aliased(draft, f"({rows.sql})", rows.columns, siblings)
    if draft.on("duckdb", "sqlite", "postgres") and draft.grows(2):
        cell = scalar_subquery(draft, scope.detached(), "int")
        name = "col0" if draft.on("duckdb") else "column1"
        text = f"(VALUES ({constant(draft, 'int')}), ({cell}))"
        return aliased(draft, text, [Column(name, "int")], siblings)
    return read_table(draft, scope, siblings)


def _series(draft, left, siblings):
    call = draft.dice.pick(_SERIES[draft.dialect])
    name = draft.new_name([sibling.name for sibling in siblings])
    # json_each has an `id` of its own. Listed twice, it is never read, but others get qualified.
    unread = [Column("id", "int")] * 2 * draft.on("sqlite")
    scope = left.local().with_sources([*left.sources, Source(name, unread)])
    text = f"{call.replace('@', column(draft, scope, 'int'))} AS {draft.spell(name)}"
    text += "" if draft.on("sqlite") else " (value)"
    return text, Source(name, [Column("value", "int"), *unread])


def _on(draft, scope, right, join):
    references = scope.references()
    match = equality(
        draft,
        [reference for reference in references if reference.source in right],
        [reference for reference in references if reference.source not in right],
    )
    if match is None:
        return "TRUE"
    if not draft.dice.chance(40):
        return match
    # DuckDB takes subqueries in the conditions of inner joins only.
    depth = 0 if draft.on("duckdb") and join not in ("JOIN", "INNER JOIN") else 2
    return f"{match} AND {condition(draft, scope, depth)}"


def _join_by_name(draft, left, right, text):
    theirs = {r.column.name: r.column.kind for r in Scope((right,)).references()}
    shared = [
        reference.column
        for reference in left.references()
        if not reference.needs
        and theirs.get(reference.column.name) == reference.column.kind
        and reference.column.kind not in OPAQUE
    ]
    if not shared:
        return None
    join = draft.dice.pick(_joins(draft))
    if len(left.sources) == 1 and draft.dice.chance(35) and not draft.on("clickhouse"):
        return f"NATURAL {join} {text}"
    return f"{join} {text} USING ({draft.spell_column(draft.dice.pick(shared).name)})"
