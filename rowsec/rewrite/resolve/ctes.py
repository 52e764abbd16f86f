"""Tell the names of CTEs from the names of tables, and rename the CTEs.

Once renamed, a CTE can neither stand in for a table in a filter nor, if we misjudge its scope,
leave a name that the engine takes for a table.
"""

import re
from typing import NamedTuple

from sqlglot import exp

from rowsec.catalog.spelling import fold
from rowsec.catalog.tables import Name
from rowsec.dialects import When
from rowsec.rewrite.edits import Edit
from rowsec.rewrite.parse.query import ParsedQuery


class _Scope(NamedTuple):
    outer: "_Scope | None"
    places: dict[str, exp.CTE]
    """The CTEs of one WITH, by name. A CTE's place is its index in that WITH."""
    before: int
    """The CTEs in earlier places than this one are visible, but for the one at `hidden`."""
    hidden: int = -1


class Ctes:
    def __init__(self, query: ParsedQuery) -> None:
        self._query = query
        self._new_names: dict[str, str] = {}
        self._places: dict[int, dict[str, exp.CTE]] = {}
        self.edits: list[Edit] = []
        """These give each CTE its new name where it is defined."""
        self._scopes: dict[int, _Scope | None] = {}
        for cte in query.all(exp.CTE):
            if not cte.args.get("scalar"):
                self._define(cte)

    def resolve(self, parts: tuple[Name, ...], node: exp.Expr) -> tuple[exp.CTE, str] | None:
        """The CTE that a name means where `node` stands, if it means one, and its new name."""
        query = self._query
        key = fold(parts[-1], query.profile.names.ctes)
        schemas = list(map(query.key, parts[:-1]))
        if key not in self._new_names or schemas not in ([], [query.profile.ctes.working_schema]):
            return None
        self._check_brackets(key, node)
        scope = self._scope(node)
        while scope is not None:
            cte = scope.places.get(key)
            if cte is not None and scope.hidden != (cte.index or 0) < scope.before:
                return cte, self._new_names[key]
            scope = scope.outer
        return None

    def _check_brackets(self, key: str, node: exp.Expr) -> None:
        """In `(WITH c ...) LIMIT (SELECT ... FROM c)`, an engine may move the clause inside."""
        while node.parent is not None:
            inner = node.parent
            if type(inner) is exp.Subquery and node.arg_key in ("order", "limit", "offset"):
                while type(inner) is exp.Subquery:
                    inner = inner.this
                    if key in self._places.get(id(inner.args.get("with_")), ()):
                        raise self._query.refuse("put this clause inside its WITH's brackets", node)
            node = node.parent

    def _define(self, cte: exp.CTE) -> None:
        query = self._query
        identifier = cte.args["alias"].this
        name = query.name(identifier)
        key = fold(name, query.profile.names.ctes)
        if key not in self._new_names:
            self._new_names[key] = self._new_name(name)
        self._places.setdefault(id(cte.parent), {}).setdefault(key, cte)
        index = query.token_of(identifier)
        self.edits.append(query.replacement(index, index, self._new_names[key]))

    def _new_name(self, name: Name) -> str:
        prefix = self._query.prefix
        if re.fullmatch(rf"{prefix}_c[0-9]+_\w*", name.text):
            return name.text  # It was renamed before the query was translated.
        # The name is kept short, because PostgreSQL cuts a name at 63 bytes.
        readable = re.sub("[^A-Za-z0-9_]", "", name.text)[:30]
        return f"{prefix}_c{len(self._new_names) + 1}_{readable}"

    def _scope(self, node: exp.Expr) -> _Scope | None:
        path = []
        current: exp.Expr | None = node
        while current is not None and id(current) not in self._scopes:
            path.append(current)
            current = current.parent
        scope = self._scopes.get(id(current))
        for step in reversed(path):
            scope = self._scopes[id(step)] = self._enter(step, scope)
        return scope

    def _enter(self, node: exp.Expr, scope: _Scope | None) -> _Scope | None:
        parent = node.parent
        if parent is None:
            return scope
        rules = self._query.profile.ctes
        if isinstance(parent, exp.With) and isinstance(node, exp.CTE):
            place = node.index or 0
            itself = _holds(rules.sees_itself, parent) and not rules.itself_only_after_union
            before = len(parent.expressions) if _holds(rules.sees_later, parent) else place + 1
            return _Scope(scope, self._places.get(id(parent), {}), before, -1 if itself else place)
        if rules.itself_only_after_union and (cte := _recursive_member_of(node)):
            assert isinstance(cte.parent, exp.With)
            if _holds(rules.sees_itself, cte.parent):
                scope = _Scope(scope, self._places.get(id(cte.parent), {}), (cte.index or 0) + 1)
        clause = parent.args.get("with_")
        if clause is not None and clause is not node:
            return _Scope(scope, self._places.get(id(clause), {}), len(clause.expressions))
        return scope


def _holds(rule: When, clause: exp.With) -> bool:
    return rule == "always" or (rule == "recursive" and bool(clause.args.get("recursive")))


def _recursive_member_of(node: exp.Expr) -> exp.CTE | None:
    """The CTE whose body is a UNION with `node` on its right."""
    if not isinstance(node.parent, exp.Union) or node.arg_key != "expression":
        return None
    holder = node.parent.parent
    while isinstance(holder, exp.Subquery):
        holder = holder.parent
    return holder if isinstance(holder, exp.CTE) else None
