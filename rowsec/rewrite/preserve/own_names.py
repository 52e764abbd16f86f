"""Refuse the names that ClickHouse would read otherwise once a table or a CTE is replaced.

There, a source keeps its own name beside its alias, and a subquery has none to keep.
"""

from sqlglot import exp

from rowsec.rewrite.edits import Changes
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.parse.scopes import all_sources, direct_sources, qualifiers_of, source_alias
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.query import ResolvedQuery, declared_tables


def refuse_own_names(query: ResolvedQuery) -> Changes:
    if not query.profile.names.alias_adds_a_name:
        return
    for select in query.all(exp.Select):
        sources = list(all_sources(select))
        aliases = {alias.name: node for node in sources if (alias := source_alias(node))}
        for node in sources:
            if type(node) is exp.Table and not node.db and aliases.get(node.name, node) is not node:
                raise query.refuse(
                    "an alias beside this table has its name; change the alias", node
                )
    # The first part of `t.doc.key` is no database, since no table is named doc.
    tables = {read.parts[-1].text for read in query.reads}
    schemas = {c.parts[0].name for c in query.all(exp.Column) if tables & {*qualifiers_of(c)[1:2]}}
    for alias in query.all(exp.TableAlias):
        if alias.name in schemas:
            raise query.refuse("this alias has a database's name; change the alias", alias)
    _check_aliased_ctes(query)
    _check_names_after_in(query)
    yield from _refuse_long_outputs(query)
    aliased = {read.parts[-1].text for read in query.reads if read.alias}
    for column in query.all(exp.Column) if aliased else ():
        for name in aliased.intersection(qualifiers_of(column)):
            yield from _check_qualifier(query, column, name)


def _check_qualifier(query: ResolvedQuery, column: exp.Column, name: str) -> Changes:
    select = query.select_of(column)
    while select is not None:
        sources = list(all_sources(select))
        reads = [r for node in sources if (r := query.read_at(node)) and r.parts[-1].text == name]
        # Of two reads of one table, the name means the one that has no alias.
        plain = declared_tables(read for read in reads if read.name.text == name)
        if any(read.table.declared not in plain for read in reads):
            cause = "this table has an alias; write that in place of its name"
            # Once `fin.gl.id` has lost its database, it can mean this table in place of another.
            named = [read for read in query.reads if column.db and read.parts[-1].text == name]
            yield refusal_if_filtered(declared_tables([*reads, *named]), cause, column)
        if reads or any(node.alias_or_name == name for node in sources):
            return
        select = query.select_of(select)


def _check_aliased_ctes(query: ResolvedQuery) -> None:
    """In `FROM gl AS g`, the CTE also goes by gl, which is lost when it is renamed."""
    own = {
        (id(query.select_of(node)), node.name)
        for node, _ in query.cte_references
        if node.alias not in ("", node.name)
    }
    uses = [(column, name) for column in query.all(exp.Column) for name in qualifiers_of(column)]
    for column, name in uses if own else ():
        select = query.select_of(column)
        while select is not None:
            sources = [source for source in all_sources(select) if source.alias_or_name == name]
            is_cte = any(query.read_at(source) is None for source in sources)
            if (id(select), name) in own and not is_cte:
                raise query.refuse("this CTE has an alias; write that in place of its name", column)
            select = None if sources else query.select_of(select)


def _refuse_long_outputs(query: ResolvedQuery) -> Changes:
    """A column can leave its SELECT as `fin.gl.id`, which a subquery's cannot.

    It does so beside a namesake, and may do so beside a join or an alias if it is written so.
    """
    cause = "the engine may put this table's database in an output's name; use aliases"
    for read in query.reads:
        select = query.select_of(read.node)
        if select is None or not select.find_ancestor(exp.CTE, exp.From, exp.Join):
            continue
        is_joined = not any(node is read.node for node in direct_sources(select)[:1])
        has_rival = is_joined or any(item.alias == read.node.name for item in select.expressions)
        for item in select.expressions if has_rival else ():
            is_own = type(item) is exp.Column and item.table in ("", read.node.name)
            if read.renamed and (is_own or item.is_star):
                raise query.refuse(cause, read.node)
            if is_own and item.args.get("db"):
                yield refusal_if_filtered(declared_tables([read]), cause, item)


def _check_names_after_in(query: ResolvedQuery) -> None:
    """Any value, column or other CTE of that name may take the table's place in `x IN gl`.

    So the name may stand nowhere else, but as a table or before a dot.
    """
    tokens = query.tokens
    uses = [*((read.node, None) for read in query.reads), *query.cte_references]
    names = {n.name: (n, cte) for n, cte in uses if type(n) is exp.Column and not n.table}
    if not names:
        return
    tables = filter(None, (read.definition for read in query.reads))
    columns = {column.name.text for table in tables for column in table.columns}
    # A table function can declare its columns in a string.
    has_calls = any(type(table.this) is not exp.Identifier for table in query.all(exp.Table))
    strings = tokens.places(T.STRING) if has_calls or exp.Values in query.nodes else []
    own = [node.this for node, _ in uses if node.name in names]
    own += [cte.args["alias"].this for _, cte in names.values() if cte]
    others = set(range(len(tokens))) - set(map(query.token_of, own))
    words = {tokens.word(i).strip('"`') for i in others if tokens.kind(i + 1) is not T.DOT}
    for name, (node, _) in names.items():
        if name in columns or name in words or any(name in tokens.word(i) for i in strings):
            cause = "after IN, this name could be a value's too"
            raise query.refuse(f"{cause}; change the alias, or write a subquery", node)
