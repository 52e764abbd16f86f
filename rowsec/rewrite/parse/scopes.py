"""Which row sources a SELECT has, and which SELECT a node belongs to."""

from collections.abc import Iterator

from sqlglot import exp

_ROW_HOLDERS = (exp.Subquery, exp.SetOperation, exp.From, exp.Join, exp.CTE, exp.With)


def source_alias(source: exp.Expr) -> exp.Expr | None:
    alias = source.args.get("alias")
    name = alias.this if isinstance(alias, exp.TableAlias) else alias
    return name if isinstance(name, exp.Identifier) else None


def with_brackets(node: exp.Expr) -> Iterator[exp.Expr]:
    """A table can have its alias outside brackets, as in `(gl) AS g`."""
    yield node
    while isinstance(node.parent, exp.Subquery):
        yield (node := node.parent)


def joins_of(select: exp.Expr) -> list[exp.Join]:
    return select.args.get("joins") or []


def direct_sources(select: exp.Expr) -> list[exp.Expr]:
    """The source after FROM, then the source of each join."""
    first = select.args.get("from_")
    sources = [first.this, *(join.this for join in joins_of(select))] if first else []
    return [source.this if isinstance(source, exp.Final) else source for source in sources]


def all_sources(select: exp.Expr) -> Iterator[exp.Expr]:
    """Also those inside joins in parentheses."""
    pending = [*direct_sources(select), *(select.args.get("laterals") or [])]
    while pending:
        source = pending.pop()
        pending += [join.this for join in joins_of(source)]
        if isinstance(source, exp.Final) or is_join_group(source):
            pending.append(source.this)
        else:
            yield source


def has_plain_joins(select: exp.Expr) -> bool:
    """Whether the rows that reach WHERE come from nothing but inner and outer joins."""
    return not any(
        select.args.get(key) for key in ("sample", "connect", "pivots", "match")
    ) and all(
        join.kind in ("", "INNER", "CROSS", "OUTER")
        and join.method in ("", "GLOBAL", "NATURAL")
        and not join.args.get("pivots")
        for join in joins_of(select)
    )


def stands_for_rows(node: exp.Expr) -> bool:
    """Whether its parent takes a query as rows, rather than as a value in an expression."""
    if isinstance(node.parent, exp.Select):
        return node.arg_key != "expressions"
    return isinstance(node.parent, _ROW_HOLDERS) and node.arg_key != "on"


def conjuncts(condition: exp.Expr) -> list[exp.Expr]:
    """The terms of an AND, without looking inside parentheses."""
    terms = []
    pending = [condition]
    while pending:
        node = pending.pop()
        if isinstance(node, exp.And):
            pending += (node.expression, node.this)
        else:
            terms.append(node)
    return terms


def is_join_group(source: exp.Expr) -> bool:
    return (
        isinstance(source, exp.Subquery)
        and source_alias(source) is None
        and isinstance(source.this, (exp.Table, exp.Subquery))
    )


def qualifiers_of(column: exp.Column) -> list[str]:
    """Any part but the last may name a source, as in `gl.amount.null`."""
    return [part.name for part in column.parts[:-1]]


def may_join_by(select: exp.Expr, name: str) -> bool:
    """Whether a USING or NATURAL join of a SELECT may merge a column of this name."""
    for join in joins_of(select):
        keys = (key for item in join.args.get("using") or () for key in item.walk())
        if join.method == "NATURAL" or any(key.name == name for key in keys):
            return True
    return False
