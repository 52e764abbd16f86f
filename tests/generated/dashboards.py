"""Simple queries, as a dashboard sends them. They are the ones that shortcuts apply to."""

from tests.generated import failing
from tests.generated.company import OPAQUE
from tests.generated.draft import Rows, Scope
from tests.generated.expressions import (
    condition,
    equality,
    failing_condition,
    failing_number,
    simple_condition,
    value,
)
from tests.generated.joins import From, from_clause
from tests.generated.selects import lookup, select_from
from tests.generated.tables import aliased, read_cte, read_table, without_schemas

_NUMBERS = ("int", "key", "positive")


def dashboard(draft):
    """It comes ordered only if it is a top-N of one table."""
    dice = draft.dice
    if dice.chance(12):
        return lookup(draft, Scope(), None, outermost=True)
    if not draft.storage.large and dice.chance(20):
        return _over_any_join(draft)
    if dice.chance(15):
        return _over_a_subquery(draft)
    if dice.chance(4):
        return _beside_a_failing_cte(draft)
    source = _joined_tables(draft)
    scope = source.scope
    terms = [_term(draft, scope) for _ in range(dice.pick([1, 0, 1, 1, 2, 2]))]
    if len(scope.sources) > 1 or not dice.chance(25):
        return select_from(draft, source, terms, None, outermost=True)
    rows = select_from(draft, source, terms, None, outermost=True, ungrouped=True)
    table = scope.sources[0]
    other = dice.pick([column.name for column in table.columns if column.kind not in OPAQUE])
    indexed = dice.pick([("id",), (other,), *draft.storage.shapes[table.table].indexes])
    direction = dice.pick(["", " DESC"])
    # The qualifier keeps an output of that name from standing in for the column.
    named = {r.column.name: r._replace(needs=1) for r in scope.references()}
    keys = [draft.refer(named[name]) + direction for name in dict.fromkeys([*indexed, "id"])]
    limit = f"LIMIT {dice.between(1, 4)}{dice.pick(['', '', ' OFFSET 1'])}"
    return Rows(f"{rows.sql} ORDER BY {', '.join(keys)} {limit}", rows.columns, ordered=True)


def _over_any_join(draft):
    """Only its FROM clause keeps it from a shortcut."""
    draft.room = 1
    source = from_clause(draft, Scope(), growth=100)
    draft.room = 0
    terms = [_term_inside(draft, source.scope) for _ in range(_how_many_terms(draft, source, 3))]
    return select_from(draft, source, terms, None, outermost=True)


def _over_a_subquery(draft):
    """Its conditions stand outside a CTE or derived table, which they may not always enter."""
    dice, scope, prefix = draft.dice, Scope(), []
    source = _joined_tables(draft)
    for _ in range(dice.pick([1, 1, 2])):
        terms = [
            _term_inside(draft, source.scope) for _ in range(_how_many_terms(draft, source, 2))
        ]
        rows = select_from(draft, source, terms, None, False, ungrouped=dice.chance(80))
        sql = rows.sql
        if not any(column.kind in OPAQUE for column in rows.columns) and dice.chance(8):
            places = ", ".join(str(place + 1) for place in range(len(rows.columns)))
            sql += f" ORDER BY {places} LIMIT 4"
        if dice.chance(50):
            sql, read = aliased(draft, f"({sql})", rows.columns, [])
            source = From(sql, scope.with_sources([read]), star_is_plain=True)
            continue
        name = f"part{len(prefix)}"
        prefix.append(f"{name} AS ({sql})")
        scope = Scope(ctes=scope.ctes | {name: rows.columns})
        source = _cte_once_or_twice(draft, scope, name)
    terms = [_term_inside(draft, source.scope) for _ in range(_how_many_terms(draft, source, 4))]
    rows = select_from(draft, source, terms, None, outermost=True)
    return rows._replace(sql=f"WITH {', '.join(prefix)} {rows.sql}") if prefix else rows


def _how_many_terms(draft, source, limit):
    usable = any(r.column.kind in _NUMBERS for r in source.scope.references())
    return draft.dice.below(limit) * usable


def _cte_once_or_twice(draft, scope, name):
    """A condition on one read of a CTE must not narrow the other."""
    sql, first = read_cte(draft, scope, [], name)
    if not draft.dice.chance(25):
        return From(sql, scope.with_sources([first]), star_is_plain=True)
    text, second = read_cte(draft, scope, [first], name)
    both = scope.with_sources([first, second])
    sides = ([r for r in both.references() if r.source is side] for side in (first, second))
    join = draft.dice.pick(["JOIN", "LEFT JOIN"])
    return From(f"{sql} {join} {text} ON {equality(draft, *sides) or 'TRUE'}", both, True)


def _beside_a_failing_cte(draft):
    """It is read once a row gets past the first arm of an OR, which a hidden one must not do."""
    dice = draft.dice
    counted, inner = read_table(draft, Scope(), [])
    total = failing.ALWAYS.get(draft.dialect) if dice.chance(70) else None
    total = total or f"max({failing_number(draft, Scope((inner,)))})"
    ctes = [f"part0 AS (SELECT {total} AS n FROM {counted})"]
    ctes += ["part1 AS (SELECT * FROM part0)"] * dice.chance(30)
    text, source = read_table(draft, Scope(), [])
    scope, last = Scope((source,)), f"part{len(ctes) - 1}"
    key = draft.refer(next(r for r in scope.references() if r.column.kind == "key"))
    first = dice.pick([f"{key} <> {dice.between(1, 6)}", f"{key} < {dice.between(5, 14)}"])
    second = dice.pick(
        [
            f"EXISTS (SELECT 1 FROM {last} WHERE n > 0)",
            f"{key} IN (SELECT n FROM {last})",
            f"{key} < (SELECT n FROM {last})",
        ]
    )
    # Whether a term of HAVING drops a row before it gets that far would depend on the plan.
    source, terms = From(text, scope, True), [f"({first} OR {second})"]
    rows = select_from(draft, source, terms, None, outermost=True, ungrouped=True)
    return rows._replace(sql=f"WITH {', '.join(ctes)} {rows.sql}")


def _joined_tables(draft):
    sql, source = read_table(draft, Scope(), [])
    sources = [source]
    for _ in range(draft.dice.pick([0, 0, 0, 1, 1, 2])):
        text, source = read_table(draft, Scope(), sources)
        other = draft.dice.pick(sources)
        sources.append(source)
        references = Scope(tuple(sources)).references()
        sides = _key_match(draft, references, other, source)
        on = " = ".join(map(draft.refer, sides))
        if draft.dice.chance(20):
            on += f" AND {simple_condition(draft, Scope(tuple(sources)))}"
        sql += f" {draft.dice.pick(['JOIN', 'LEFT JOIN', 'INNER JOIN'])} {text} ON {on}"
    return From(sql, Scope(tuple(sources)), star_is_plain=True)


def _key_match(draft, references, one, other):
    """A column of each source. A large table is joined to keys only, to keep results small."""
    ones, others = (
        {r.column.name: r for r in references if r.source is side and r.column.kind in _NUMBERS}
        for side in (one, other)
    )
    pairs = [("id", "id"), ("id", "qty"), ("qty", "id")]
    if draft.storage.large not in (one.table, other.table) or "dept" in (one.table, other.table):
        pairs += [(name, name) for name in ("dept", "vp") if name in ones and name in others] * 3
    left, right = draft.dice.pick([pair for pair in pairs if pair[0] in ones and pair[1] in others])
    return draft.dice.shuffled([ones[left], others[right]])


def _term(draft, scope):
    form = draft.dice.weighted({"simple": 13, "either": 1, "any": 3, "subquery": 3})
    if form == "either":
        return f"({simple_condition(draft, scope)} OR {simple_condition(draft, scope)})"
    if form == "subquery":
        return _key_subquery(draft, scope)
    return condition(draft, scope, 1) if form == "any" else simple_condition(draft, scope)


def _key_subquery(draft, scope):
    dice = draft.dice
    text, source = read_table(draft, scope, without_schemas(scope.sources))
    inner = scope.inner().with_sources([source])
    outer = dice.pick(scope.sources)
    visible = [*inner.references(), *inner.outer_references()]
    sides = _key_match(draft, visible, source, outer)
    own, theirs = sorted(sides, key=lambda reference: reference.source is outer)
    terms = [_term_inside(draft, inner.local()) for _ in range(dice.below(2))]
    if dice.chance(35):
        terms.insert(0, failing_condition(draft, inner.local()))
    form = dice.pick(["EXISTS", "NOT EXISTS", "IN", "count", "max"])
    if form == "IN":
        where = f" WHERE {terms[0]}" if terms else ""
        return f"{draft.refer(theirs)} IN (SELECT {draft.refer(own)} FROM {text}{where})"
    where = " AND ".join([" = ".join(map(draft.refer, sides)), *terms])
    if form == "max":
        greatest = f"(SELECT max({value(draft, inner.local(), 'int')}) FROM {text} WHERE {where})"
        return f"{greatest} > {dice.below(4)}"
    if form == "count":
        return f"(SELECT count(*) FROM {text} WHERE {where}) {dice.pick(['> 0', '= 0', '< 2'])}"
    return f"{form} (SELECT 1 FROM {text} WHERE {where})"


def _term_inside(draft, scope):
    return condition(draft, scope, 0) if draft.dice.chance(50) else simple_condition(draft, scope)
