"""Random SELECTs: plain, with stars, grouped, with windows, or of one row."""

import re
from dataclasses import replace
from itertools import takewhile

from tests.generated.company import COLUMNS, OPAQUE, ids_of, is_text
from tests.generated.draft import Column, Rows, Scope
from tests.generated.expressions import (
    column,
    condition,
    correlation,
    fits,
    number,
    scalar_subquery,
    simple_condition,
    value,
)
from tests.generated.joins import from_clause
from tests.generated.tables import read_table

_AGGREGATES = ["count(*)", "sum(@)", "count(@)", "max(@)", "min(@)", "count(DISTINCT @)"]
# Each gives peers the same value, so that ties cannot make a query's answer vary.
_WINDOW_CALLS = ["rank()", "dense_rank()", "count(*)", "sum(@)", "max(@)"]
_OVER_AGGREGATES = [
    *("row_number() OVER (ORDER BY @)", "rank() OVER (ORDER BY @)", "max(@) OVER ()"),
    *("count(*) OVER ()", "count(*) OVER (PARTITION BY @)"),
]
_FRAMES = [
    " RANGE BETWEEN 2 PRECEDING AND CURRENT ROW",
    " ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING",
]


def select(draft, scope, kinds, outermost=False):
    """A SELECT whose columns are of `kinds`, or of any kinds for None."""
    dice = draft.dice
    if dice.chance(8):
        return lookup(draft, scope, kinds, outermost)
    source = from_clause(draft, scope)
    scope = source.scope
    terms = (
        [term] if scope.outer and dice.chance(80) and (term := correlation(draft, scope)) else []
    )
    terms += [condition(draft, scope) for _ in range(dice.pick([0, 1, 1, 0, 2]))]
    if dice.chance(10):
        # Planners put such a constant in the column's place elsewhere, in a filter too.
        terms.append(f"{column(draft, scope.local(), 'int')} = {dice.between(1, 6)}")
    return select_from(draft, source, terms, kinds, outermost)


def select_from(draft, source, terms, kinds, outermost, ungrouped=False):
    dice, scope = draft.dice, source.scope
    if re.search("(LEFT|FULL) (OUTER )?JOIN", source.sql) and dice.chance(35):
        # Most other conditions would drop the padded rows again.
        terms = [term for term in terms if "FROM" in term or dice.chance(30)]
        terms.append(_true_of_missing_rows(draft, scope))
    body = f"FROM {source.sql}" + (f" WHERE {' AND '.join(terms)}" if terms else "")
    forms = {"plain": 10, "star": 0 if kinds else 4}
    if not ungrouped:
        forms |= {"grouped": 8, "windows": 1 if draft.simple else 2}
        forms |= {"one total": 1, "by key": 2 * bool(_keyed_sources(draft, scope))}
    form = dice.weighted(forms)
    draft.groups_tangle_by_key |= form == "by key" and source.is_tangled
    if form == "star" and (star := _star(draft, source, outermost)):
        from_first = star.sql == "*" and draft.on("duckdb") and dice.chance(30)
        return Rows(body if from_first else f"SELECT {star.sql} {body}", star.columns)
    if form == "grouped" and not kinds and dice.chance(50):
        form, kinds = "totals", ["int"] * dice.between(1, 2)
    kinds = kinds or [_kind(draft, scope) for _ in range(dice.between(1, 3))]
    output = _Output(draft, scope, outermost)
    writers = {"grouped": _grouped, "totals": _totals, "by key": _by_key, "windows": _windows}
    writers["one total"] = _one_total
    clauses = writers.get(form, _plain)(draft, scope, kinds, output)
    distinct = "DISTINCT " if dice.chance(10) and not ungrouped else ""
    return Rows(f"SELECT {distinct}{', '.join(output.items)} {body}{clauses}", output.columns)


def _true_of_missing_rows(draft, scope):
    """It keeps the rows that an outer join pads, so it must not be applied before the join."""
    joined = Scope(only=[r for r in scope.references() if r.source is not scope.sources[0]])
    form = draft.dice.pick(["@ IS NULL", "@ IS NULL", "coalesce(@, 0) < 4"])
    return form.replace("@", column(draft, joined, "int"))


def lookup(draft, scope, kinds, outermost):
    """At most one row matches, so that a bare column beside an aggregate has one right value."""
    dice = draft.dice
    text, source = read_table(draft, scope, [])
    scope = scope.with_sources([source]).local()
    key = next(r for r in scope.references() if r.column.kind == "key")
    terms = [f"{draft.refer(key)} = {number(draft, dice.pick(ids_of(source.table)))}"]
    if dice.chance(25):
        output = _Output(draft, scope, outermost)
        _one_total(draft, scope, kinds or [_kind(draft, scope), "int"], output)
        sql = f"SELECT {', '.join(output.items)} FROM {text} WHERE {terms[0]}"
        return Rows(sql, output.columns)
    mixes = draft.on("sqlite", "mysql") and dice.chance(70)
    # Where a key finds no row, MariaDB fills bare columns from whichever row it read last.
    if not (mixes and draft.on("mysql")) and dice.chance(20):
        terms.append(condition(draft, scope, 1))
    output, having = _Output(draft, scope, outermost), ""
    bare, windows = [], False
    for kind in kinds or [_kind(draft, scope) for _ in range(dice.between(1, 4))]:
        form = dice.weighted({"column": 3, "aggregate": 2 * mixes, "window": int(kind == "int")})
        if form == "aggregate":
            output.add(_aggregate(draft, scope, kind), kind)
        elif form == "window":
            # Over an aggregate of no rows, MariaDB gives 0 or NULL for a column as the plan has it.
            ranks_only = mixes and draft.on("mysql")
            output.add(_window(draft, scope, of_one_row=True, ranks_only=ranks_only), kind)
            windows = True
        elif reference := output.add_column(scope, kind):
            bare.append(reference)
        else:
            output.add(value(draft, scope, kind), kind)
    if mixes and not kinds:
        output.add(_aggregate(draft, scope, "int"), "int")
        # SQLite takes a primary key for never NULL, even here.
        tested = [reference for reference in bare if reference.column.kind not in ("json", "key")]
        # With a window as well, MariaDB 10.11 crashes.
        if tested and not (windows and draft.on("mysql")) and dice.chance(25):
            having = f" HAVING {simple_condition(draft, Scope(only=tested))}"
    sql = f"SELECT {', '.join(output.items)} FROM {text} WHERE {' AND '.join(terms)}{having}"
    return Rows(sql, output.columns)


class _Output:
    def __init__(self, draft, scope, outermost):
        self._scope = scope
        self.items, self.columns = [], []
        self._draft = draft
        self._unaliased = 50 if outermost else 8
        self._subqueries = draft.subqueries

    def add(self, sql, kind, name=None, label=None, alias=None):
        draft = self._draft
        holds_subquery = draft.subqueries > self._subqueries
        self._subqueries = draft.subqueries
        taken = [column.name for column in self.columns]
        if alias or (name in taken if name else not draft.dice.chance(self._unaliased)):
            name = label = alias if alias and alias not in taken else self._alias(kind, taken)
            sql += f" AS {draft.spell_column(name)}"
        elif draft.on("postgres") and (call := re.match(r"([a-z_]+)\(", sql)):
            # PostgreSQL names an output after the function that it calls.
            label = call[1]
        self.items.append(sql)
        kind = "int" if kind == "key" else kind
        self.columns.append(Column(name, kind, holds_subquery and not name, label))

    def _alias(self, kind, taken):
        """Often the name of a column or of a call, so that a later clause could mean either."""
        draft = self._draft
        names = [r.column.name for r in self._scope.references() if r.column.kind == kind]
        names = [name for name in [*names, "count", "sum"] if name not in taken]
        # On ClickHouse an alias replaces the column in every clause, which is rarely valid.
        if names and draft.dice.chance(8 if draft.on("clickhouse") else 35):
            return draft.dice.pick(names)
        # With another type in that column's place, it would fail only if some row got that far.
        others = [name for table in COLUMNS.values() for name in table] * draft.on("clickhouse")
        return draft.new_name([*taken, *others])

    def add_column(self, scope, kind):
        """Its reference, or None if there is no column of that kind."""
        fitting = [r for r in scope.references() if fits(r.column.kind, kind)]
        if not fitting:
            return None
        reference = self._draft.dice.pick(fitting)
        name = None if self._draft.dice.chance(30) else reference.column.name
        self.add(self._draft.refer(reference), kind, name, None if reference.needs else name)
        return reference


def _kind(draft, scope):
    kinds = ["int", "text", *(reference.column.kind for reference in scope.references())]
    kind = draft.dice.pick([kind for kind in kinds if kind not in OPAQUE])
    return "int" if kind == "key" else kind


def _star(draft, source, outermost):
    sources = source.scope.sources
    if len({each.name for each in sources}) < len(sources) and not outermost:
        return None
    if not source.star_is_plain:
        return Rows("*", None) if outermost and not _holds_subquery(sources) else None
    chosen = draft.dice.pick(sources)
    if draft.dice.chance(30) and sum(each.name == chosen.name for each in sources) == 1:
        sql, sources = f"{draft.spell(chosen.name)}.*", [chosen]
    else:
        sql = "*"
    columns = [column._replace(label=None) for each in sources for column in each.columns]
    if len(sources) == 1 and sources[0].table and draft.dice.chance(25):
        sql, columns = _other_star(draft, sql, columns)
    repeats = len({column.name for column in columns}) < len(columns)
    if repeats and not outermost and draft.on("mysql", "clickhouse", "spark"):
        return None
    return Rows(sql, [c._replace(kind="int") if c.kind == "key" else c for c in columns])


def _other_star(draft, star, columns):
    if draft.on("duckdb", "clickhouse") and star == "*" and draft.dice.chance(40):
        return "COLUMNS('.')", columns
    if not draft.on("duckdb", "clickhouse", "spark") or len(columns) < 3:
        return star, columns
    left_out = draft.dice.pick([column for column in columns if column.kind != "key"])
    word = "EXCLUDE" if draft.on("duckdb") else "EXCEPT"
    kept = [column for column in columns if column is not left_out]
    return f"{star} {word} ({draft.spell_column(left_out.name)})", kept


def _holds_subquery(sources):
    return any(column.holds_subquery for source in sources for column in source.columns)


def _plain(draft, scope, kinds, output):
    for kind in kinds:
        if draft.grows(10):
            output.add(scalar_subquery(draft, scope, kind), kind)
        elif draft.dice.chance(10 if draft.simple else 45) or not output.add_column(scope, kind):
            output.add(value(draft, scope, kind), kind)
    return ""


def _grouped(draft, scope, kinds, output):
    dice = draft.dice
    local, keys, references = scope.local(), [], []
    for place, kind in enumerate(kinds, 1):
        if dice.chance(50) and (reference := output.add_column(local, kind)):
            keys.append(str(place) if dice.chance(30) else draft.refer(reference))
            references.append(reference)
        else:
            output.add(_aggregate(draft, local, kind), kind)
    if not keys:
        return ""
    listed = ", ".join(keys)
    if not draft.on("sqlite", "mysql") and dice.chance(3 if draft.simple else 15):
        # Each column once: DuckDB treats a repeat differently if it is qualified differently.
        distinct = {(id(r.source), r.column.name): r for r in references}.values()
        listed = f"{dice.pick(['ROLLUP', 'CUBE'])} ({', '.join(map(draft.refer, distinct))})"
    if not dice.chance(40):
        return f" GROUP BY {listed}"
    if draft.grows(40):
        having = f"count(*) <= {scalar_subquery(draft, scope.detached(), 'int')}"
    elif dice.chance(50):
        having = f"{_aggregate(draft, local, 'int')} > {dice.below(3)}"
    else:
        having = condition(draft, Scope(only=references), depth=0)
    return f" GROUP BY {listed} HAVING {having}"


def _totals(draft, scope, kinds, output):
    """A report: one key, and totals that are often named after the column that they add up."""
    dice, local = draft.dice, scope.local()
    key = output.add_column(local, dice.pick(["int", "text"]))
    numbers = [r for r in local.references() if r.column.kind in ("int", "positive")]
    for total in dice.some(numbers, len(kinds)) or [None]:
        if total is None or dice.chance(25):
            output.add("count(*)", "int")
        else:
            alias = total.column.name if dice.chance(20 if draft.on("clickhouse") else 60) else None
            term = value(draft, local, "int", 1) if dice.chance(15) else draft.refer(total)
            output.add(f"{dice.pick(['sum', 'max'])}({term})", "int", alias=alias)
    if key is None:
        return ""
    having = f" HAVING count(*) {dice.pick(['> 0', '* 2 > 1', '< 4'])}" * dice.chance(30)
    return f" GROUP BY {draft.refer(key)}{having}"


def _one_total(draft, scope, kinds, output):
    """Aggregates without GROUP BY, and windows over the one row that they give."""
    local = scope.local()
    for place, kind in enumerate(kinds):
        sql = _aggregate(draft, local, kind)
        if kind == "int" and draft.dice.chance(70):
            windows = [window for window in _OVER_AGGREGATES if place or "@" in window]
            windows += ["row_number() OVER ()"] * (place > 0 and not draft.on("spark"))
            # The draft has noted the tables of a subquery, so that has to stay.
            kept = [window for window in windows if "@" in window or "FROM" not in sql]
            sql = draft.dice.pick(kept).replace("@", sql)
        output.add(sql, kind)
    return ""


def _keyed_sources(draft, scope):
    """The tables whose other columns may stand beside GROUP BY id."""
    tables = [s for s in scope.sources if s.table and Column("id", "key") in s.columns]
    if draft.on("postgres"):
        return [s for s in tables if draft.storage.shapes[s.table].primary_key == "id"]
    return tables if draft.on("sqlite", "mysql") else []


def _by_key(draft, scope, kinds, output):
    dice, local = draft.dice, scope.local()
    source = dice.pick(_keyed_sources(draft, scope))
    stored = draft.storage.columns[source.table]
    draft.groups_tangle_by_key |= [column.name for column in source.columns] != [*stored]
    # An ON before the table cannot be guarded, and a subquery's column in it may stand for a risk.
    earlier = list(takewhile(lambda other: other is not source, scope.sources))
    draft.groups_tangle_by_key |= len(earlier) > 1 and not all(s.table for s in scope.sources)
    own = [reference for reference in local.references() if reference.source is source]
    keys = [reference for reference in own if reference.column.name == "id"]
    others = [r for r in local.references() if r.column.kind not in OPAQUE]
    keys += dice.some(others, dice.pick([0, 0, 1]))
    dependent = replace(local, only=[*own, *keys])
    for kind in kinds:
        if dice.chance(35):
            output.add(_aggregate(draft, local, kind), kind)
        elif dice.chance(30) or not output.add_column(dependent, kind):
            output.add(value(draft, dependent, kind), kind)
    grouping = f" GROUP BY {', '.join(map(draft.refer, keys))}"
    if draft.on("postgres", "sqlite") and dice.chance(25):
        return f"{grouping} HAVING {condition(draft, dependent, 1)}"
    return grouping


def _aggregate(draft, scope, kind):
    dice = draft.dice
    call = dice.pick(_AGGREGATES if kind == "int" else ["max(@)", "min(@)"])
    if "@" in call:
        call = call.replace("@", value(draft, scope, kind, 1))
    if not draft.on("mysql") and dice.chance(3 if draft.simple else 12):
        call += f" FILTER (WHERE {condition(draft, scope, 1)})"
    return call


def _windows(draft, scope, kinds, output):
    local = scope.local()
    for kind in kinds:
        if kind == "int":
            output.add(_window(draft, local, is_crowded=kinds.count("int") > 2), kind)
        elif is_text(kind) or not output.add_column(local, kind):
            output.add(column(draft, local, kind), kind)
    if draft.on("duckdb") and draft.dice.chance(40):
        return f" QUALIFY {_window(draft, local)} <= {value(draft, local, 'int', 1)}"
    return ""


def _window(draft, scope, of_one_row=False, ranks_only=False, is_crowded=False):
    dice = draft.dice
    calls = [call for call in _WINDOW_CALLS if not (ranks_only and "@" in call)]
    call = dice.pick([*calls, *["row_number()"] * of_one_row])
    if "@" in call:
        call = call.replace("@", value(draft, scope, "int", 1))
    partition = f"PARTITION BY {_window_key(draft, scope)} " if dice.chance(50) else ""
    ranks = call.endswith("()")
    needs_order = ranks if draft.on("spark") else "rank" in call and draft.on("mysql")
    # Beside OVER (), MariaDB leaves one of two other windows unsorted, also without rowsec.
    needs_order |= draft.on("mysql") and is_crowded and not partition
    if not needs_order and dice.chance(25):
        return f"{call} OVER ({partition.strip()})"
    directions = ["", " DESC"] if draft.on("mysql") else ["", " DESC", " NULLS LAST"]
    order = _window_key(draft, scope) + dice.pick(directions)
    takes_frame = not (ranks and draft.on("mysql", "clickhouse", "spark"))
    frame = dice.pick(_FRAMES) if takes_frame and dice.chance(25) else ""
    return f"{call} OVER ({partition}ORDER BY {order}{frame})"


def _window_key(draft, scope):
    if not draft.on("mysql"):
        return value(draft, scope, "int", 1)
    # Beside a window with constant keys, MariaDB leaves another one unsorted, also without rowsec.
    key = column(draft, scope, "int")
    return f"({key} + {value(draft, scope, 'int', 1)})" if draft.dice.chance(40) else key
