"""The tokens that hang on a table's name, and which of them only a real table can take."""

from sqlglot import exp

from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.query import ParsedQuery
from rowsec.rewrite.parse.scopes import source_alias
from rowsec.rewrite.parse.tokens import T

Span = tuple[int, int]
"""The indexes of a first and a last token."""

_INDEX_HINTS = frozenset(["force", "ignore", "use"])
_SAMPLE_SIZE = frozenset([T.NUMBER, T.SLASH])


def needs_table_to_sample(query: ParsedQuery, table: exp.Table) -> bool:
    rule, sample = query.profile.reads.sample, table.args.get("sample")
    if rule != "table_if_seeded" or not sample:
        return rule == "table"
    return bool(sample.args.get("seed")) or sample.text("method").lower() in ("block", "system")


class TableClauses:
    def __init__(self, query: ParsedQuery, table: exp.Table, first: int, last: int) -> None:
        self.before: list[Span] = []
        self.after_name: list[Span] = []
        self.after_alias: list[Span] = []
        """The clauses that have to stay with the table, by where they go."""
        self.alias_place = last
        """The token after which a missing alias goes."""
        self.last = last
        """The last token of the name, the alias and the clauses."""
        self.found: set[str] = set()
        self.sample_ratios: list[str] = []
        """The size and the offset of a sample without brackets, as written."""
        self._query = query
        self._tokens = query.tokens
        self._table = table
        if table.args.get("only") and self._tokens.kind(first - 1) is T.ONLY:
            self.before.append((first - 1, first - 1))
            self.found.add("only")
        alias = source_alias(table)
        self._alias = query.token_of(alias) if alias else None
        while (end := self._clause(self.last + 1)) is not None:
            self.last = end

    def _clause(self, index: int) -> int | None:
        """Take the clause that starts at a token, and give the index of its last one."""
        tokens, args = self._tokens, self._table.args
        kind = tokens.kind(index)
        if self._alias is not None and self._alias == index + (kind is T.ALIAS):
            has_columns = tokens.kind(self._alias + 1) is T.L_PAREN
            return self._group(self._alias + 1) if has_columns else self._alias
        if kind is T.STAR:
            return self._keep(self.after_name, "star", index, index)
        if kind is T.TABLE_SAMPLE and args.get("sample"):
            return self._sample(index)
        if kind is T.FINAL and isinstance(self._table.parent, exp.Final):
            return self._keep(self.after_alias, "final", index, index)
        if args.get("indexed") is not None and kind in (T.INDEXED_BY, T.NOT):
            return self._keep(self.after_alias, "indexed", index, index + 1)
        if args.get("hints") and (kind is T.WITH or tokens.word(index).lower() in _INDEX_HINTS):
            return self._keep(self.after_alias, "hints", index, self._group(index))
        return None

    def _sample(self, index: int) -> int:
        tokens = self._tokens
        last = index
        if T.L_PAREN in (tokens.kind(index + 1), tokens.kind(index + 2)):
            last = self._group(index)
            if tokens.word(last + 1).lower() in ("repeatable", "seed"):
                last = self._group(last + 1)
        else:  # ClickHouse: SAMPLE 1/10 OFFSET 1/2
            while tokens.kind(last + 1) in _SAMPLE_SIZE or tokens.kind(last + 1) is T.OFFSET:
                last += 1
            words = "".join(map(tokens.word, range(index + 1, last + 1)))
            self.sample_ratios = words.lower().split("offset")
        if needs_table_to_sample(self._query, self._table):
            return self._keep(self.after_alias, "sample", index, last)
        if sqlglot_dialect(self._query.profile).ALIAS_POST_TABLESAMPLE:
            self.alias_place = last
        return last

    def _keep(self, spans: list[Span], clause: str, first: int, last: int) -> int:
        spans.append((first, last))
        self.found.add(clause)
        if spans is self.after_name:
            self.alias_place = last
        return last

    def _group(self, index: int) -> int:
        """The parenthesis that closes the next one to open."""
        return self._query.outline.partner[self._tokens.kinds.index(T.L_PAREN, index)]
