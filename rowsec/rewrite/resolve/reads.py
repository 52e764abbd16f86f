"""Find every place in the tree where the query reads a table."""

from sqlglot import exp

from rowsec.catalog.spelling import quote
from rowsec.catalog.tables import Name
from rowsec.rewrite.allow.screen import ScreenedQuery
from rowsec.rewrite.edits import Edit
from rowsec.rewrite.parse.query import ParsedQuery, lower
from rowsec.rewrite.parse.scopes import source_alias
from rowsec.rewrite.parse.table_clauses import TableClauses
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.array_paths import ArrayPaths
from rowsec.rewrite.resolve.ctes import Ctes
from rowsec.rewrite.resolve.names_after_in import names_after_in
from rowsec.rewrite.resolve.query import FindTable, Read, ResolvedQuery


def find_reads(query: ScreenedQuery, find_table: FindTable) -> ResolvedQuery:
    """Invariant 5: each name in a table's place becomes a renamed CTE or a read.

    >>> query = resolved("WITH gl AS (FROM gl) FROM gl")
    >>> show(query)
    WITH _rs_c1_gl AS (FROM gl) FROM _rs_c1_gl AS gl
    >>> [read.sql for read in query.reads]
    ['main.gl']
    """
    ctes, arrays = Ctes(query), ArrayPaths(query, find_table)
    after_in, known, lists = names_after_in(query)
    edits, reads, references = [*ctes.edits, *arrays.edits(), *lists], [], []
    tables = [t for t in query.all(exp.Table) if isinstance(t.this, (exp.Identifier, exp.Dot))]
    tables = [t for t in tables if not is_no_table(t) and id(t) not in arrays.paths]
    nodes: list[exp.Table | exp.Column] = [*tables, *after_in]
    for node in nodes:
        identifiers = node.parts
        if any(type(part) is not exp.Identifier for part in identifiers):
            raise query.refuse("this table name is not understood", node)
        parts = tuple(map(query.name, identifiers))
        if node.args.get("db") == "":  # fin..gl
            parts = (parts[0], _skipped_schema(query, node), *parts[1:])
        first, last = _name_tokens(query, identifiers, len(parts))
        known.add(first)
        identifier = source_alias(node)
        alias = query.name(identifier) if identifier else None
        name = alias or parts[-1]
        needs_quotes = name.quoted or "*" in name.text or "-" in name.text
        exposed = quote(name.text, query.profile) if needs_quotes else name.text
        exposed = arrays.new_names.get(id(node), exposed)
        if found := ctes.resolve(parts, node):
            cte, new_name = found
            references.append((node, cte))
            edits.append(query.replacement(last, last, new_name))
            if isinstance(node, exp.Table) and alias is None and new_name != exposed:
                end = query.tokens.end(TableClauses(query, node, first, last).alias_place)
                edits.append(Edit(end, end, f" AS {exposed}{query.space_at(end)}"))
            continue
        table, sql, definition = find_table(parts)
        if table.declared or not (isinstance(node, exp.Table) and _is_pseudo_table(query, parts)):
            renamed = alias is None and id(node) in arrays.new_names
            read = Read(node, first, last, parts, table, sql, definition, alias, exposed, renamed)
            reads.append(read)
    return query.advance(
        ResolvedQuery,
        edits,
        find_table=find_table,
        reads=tuple(sorted(reads, key=lambda read: read.first)),
        cte_references=tuple(references),
        known_sources=frozenset([*known, *(path.first for path in arrays.paths.values())]),
    )


def is_no_table(node: exp.Expr) -> bool:
    """sqlglot also makes table nodes of an index's name and of the arrays after ARRAY JOIN."""
    parent = node.parent
    return node.arg_key == "indexed" or (isinstance(parent, exp.Join) and parent.kind == "ARRAY")


def _is_pseudo_table(query: ParsedQuery, parts: tuple[Name, ...]) -> bool:
    """A built-in name such as `dual`, which holds nobody's data and so is no read."""
    written = ".".join(part.text for part in parts)
    return not any(part.quoted for part in parts) and (
        (lower(written) if len(parts) == 1 else written) in query.profile.names.pseudo_tables
    )


def _skipped_schema(query: ParsedQuery, node: exp.Expr) -> Name:
    if query.profile.names.skipped_schema is None:
        raise query.refuse("write the schema between the two dots of this name", node)
    return Name(query.profile.names.skipped_schema)


def _name_tokens(query: ParsedQuery, identifiers: list[exp.Expr], parts: int) -> tuple[int, int]:
    tokens = query.tokens
    first = query.token_of(identifiers[0])
    if not query.profile.names.quoted_paths:
        last = first + len(identifiers) + parts - 2
        if last != query.token_of(identifiers[-1]) or tokens.kind(last + 1) is T.DOT:
            raise tokens.refuse("this table name is not understood", first)
        return first, last
    # BigQuery's `a.b`.c and my-project.b.c have more parts than tokens, or fewer.
    while tokens.kind(first - 1) in ((T.DOT, T.DASH) if "-" in identifiers[0].name else (T.DOT,)):
        first -= 2
    last = query.token_of(identifiers[-1])
    while tokens.kind(last + 1) in ((T.DOT, T.DASH) if "-" in identifiers[-1].name else (T.DOT,)):
        last += 2
    is_wildcard = identifiers[-1].name.endswith("*") and tokens.kind(last) is not T.IDENTIFIER
    return first, last + is_wildcard
