"""A second reading of the query, from its tokens alone.

The engine runs the user's text, not sqlglot's tree. So the places where a table or a call can
stand are found here without the tree, and later passes have to account for each of them.
"""

from collections.abc import Iterator
from functools import cached_property

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.limits import MAX_DEPTH
from rowsec.rewrite.parse.tokens import CLOSERS, OPENERS, SET_OPERATORS, T, Tokens
from rowsec.rewrite.parse.values_rows import commas_of_rows, has_only_rows, starts_rows
from rowsec.rewrite.refusals import shown

_JOINS = frozenset([T.JOIN, T.STRAIGHT_JOIN, T.APPLY])
_STARTS_QUERY = frozenset([T.SELECT, T.WITH, T.FROM, T.VALUES, T.PIVOT, T.UNPIVOT])
AFTER_FROM = frozenset(
    [T.WHERE, T.PREWHERE, T.GROUP_BY, T.HAVING, T.QUALIFY, T.WINDOW, T.ORDER_BY, T.LIMIT]
) | {T.CLUSTER_BY, T.DISTRIBUTE_BY, T.SORT_BY, *SET_OPERATORS}
_WATCHED = (
    OPENERS | CLOSERS | _JOINS | AFTER_FROM | _STARTS_QUERY - {T.WITH}
    | {T.COMMA, T.ON, T.USING, T.VIEW, T.FOR, T.OPTION, T.SETTINGS, T.CASE, T.END, T.DCOLON}
)  # fmt: skip
_FROM_IN_ARGUMENTS = frozenset(
    ["date_part", "extract", "mid", "overlay", "substr", "substring", "trim"]
)
BEFORE_SOURCE = _JOINS | {T.FROM, T.COMMA, T.LATERAL}
_RANGE_STARTS = ((T.WITH, "fill"), (T.FOR, "system_time"))


class Outline:
    def __init__(self, tokens: Tokens, profile: Profile) -> None:
        self.partner: dict[int, int] = {}
        """For each opening bracket, the closing one."""
        self.parentheses: list[int] = []
        self.sources: list[int] = []
        """The first token of each row source that is no subquery."""
        self.bare_joins: set[int] = set()
        """Each plain JOIN that no condition follows before the next."""
        self.list_ends: list[int] = []
        """Each keyword that ends a list of row sources."""
        self.leads: set[int] = set()
        """The keywords at the start of a row source, such as LATERAL and VALUES."""
        self.depth = 0
        self._last_join: dict[int, int] = {}
        """The latest JOIN at each depth of brackets."""
        self._chain_lengths: dict[int, int] = {}
        """How many calls, subscripts and casts are chained up to a token."""
        self._row_commas: set[int] = set()
        """The commas in FROM that separate the rows of VALUES."""
        self._tokens = tokens
        self._profile = profile
        self.groups: set[int] = set()
        """Parentheses that stand where a row source does."""
        self._read()

    @cached_property
    def opener(self) -> dict[int, int]:
        """For each closing bracket, the opening one."""
        return {closer: opener for opener, closer in self.partner.items()}

    def same_level(self, index: int) -> Iterator[int]:
        """The tokens from one to the end of its brackets; of inner brackets, only the opening."""
        kinds = self._tokens.kinds
        while index < len(kinds) and kinds[index] not in CLOSERS:
            yield index
            index = self.partner.get(index, index) + 1

    def _read(self) -> None:
        """A row source starts after FROM, after a join, and after a comma while `in_from`."""
        kinds = self._tokens.kinds
        for number in (*self._tokens.places(T.HEX_STRING), *self._tokens.places(T.BIT_STRING)):
            if self._tokens.kind(number + 1) is T.DOT:
                self._is_member(number + 2)  # It refuses `0x1. OR`.
        stack: list[tuple[int, bool, bool]] = []
        in_from = has_select = False
        cases = 0
        for index in [i for i, kind in enumerate(kinds) if kind in _WATCHED]:
            kind = kinds[index]
            if kind is T.COMMA:
                if in_from and index not in self._row_commas:
                    self._source(index + 1)
            elif kind in OPENERS:
                stack.append((index, in_from, has_select))
                in_from, has_select = index in self.groups, False
                self._open(index, len(stack) + cases)
            elif kind in CLOSERS:
                if not stack:
                    raise self._tokens.refuse("this bracket was never opened", index)
                opener, in_from, has_select = stack.pop()
                self._close(opener, index)
            elif kind is T.FROM:
                if self._opens_from_clause(
                    index, None if has_select or not stack else stack[-1][0]
                ):
                    in_from = True
                    self._source(index + 1)
            elif kind in _JOINS:
                in_from = self._join(index, in_from)
                self._last_join[len(stack)] = index
            elif self._is_member(index):
                continue
            elif kind is T.ON or kind is T.USING:
                self.bare_joins.discard(self._last_join.get(len(stack), -1))
                if kind is T.USING and self._tokens.kind(index + 1) is not T.L_PAREN:
                    in_from = self._end_list(index, in_from)
            elif kind is T.SELECT:
                in_from, has_select = self._end_list(index, in_from), True
            elif kind is T.DCOLON:
                self._chain(index - 1, index + 1)
            elif kind is T.CASE:
                cases += 1
                self._reach(len(stack) + cases, index)
            elif kind is T.END:
                cases = max(cases - 1, 0)
            elif kind is T.VALUES:
                in_from = in_from and self._sources_follow_values(index)
            elif self._ends_source_list(index):
                in_from = self._end_list(index, in_from)
        if stack:
            raise self._tokens.refuse("this bracket is never closed", stack[-1][0])

    def _end_list(self, index: int, in_from: bool) -> bool:
        if in_from:
            self.list_ends.append(index)
        return False

    def _open(self, index: int, depth: int) -> None:
        if depth > self.depth:
            self._reach(depth, index)
        if self._tokens.kinds[index] is T.L_PAREN:
            self.parentheses.append(index)
            words = self._profile.text.statement_words
            if words and (word := self._tokens.word(index + 1)).lower() in words:
                raise self._tokens.refuse(f"{shown(word)} is not a read-only query", index + 1)

    def _close(self, opener: int, index: int) -> None:
        self.partner[opener] = index
        if self._tokens.kinds[opener] is T.L_BRACKET:
            self._chain(opener - 1, index)
        elif self._tokens.kind(opener - 2) is T.DOT:
            self._chain(opener - 3, index)
        elif opener - 1 in self._chain_lengths:  # ::varchar(9)
            self._chain(opener - 1, index)

    def _chain(self, before: int, last: int) -> None:
        """x.f().g(), x[1][2] and x::a::b nest, although their brackets do not."""
        length = self._chain_lengths[last] = self._chain_lengths.get(before, 0) + 1
        self._reach(length, before)

    def _reach(self, depth: int, index: int) -> None:
        self.depth = max(self.depth, depth)
        if depth > MAX_DEPTH:
            raise self._tokens.refuse(f"the query nests more than {MAX_DEPTH} levels deep", index)

    def _source(self, index: int) -> None:
        """Note the row source that starts here, past any `(`, LATERAL or ONLY before its name."""
        tokens = self._tokens
        if tokens.kind(index) is T.VAR and tokens.kind(index + 1) is not T.COLON:
            self.sources.append(index)
            return
        while True:
            self.leads.add(index)
            kind, following = tokens.kind(index), tokens.kind(index + 1)
            if kind is T.L_PAREN:
                if following is not T.WITH:  # whose commas separate CTEs
                    self.groups.add(index)
                index += 1
            elif (
                kind in (T.LATERAL, T.ONLY)
                or (kind, following) == (T.TABLE, T.L_PAREN)
                or self._unpivots_a_path(index)
            ):
                index += 1
            elif following is T.COLON:  # alias: table
                index += 2
            else:
                break
        if not self._is_no_source(index):
            self.sources.append(index)

    def _unpivots_a_path(self, index: int) -> bool:
        """As in Redshift's `FROM t, UNPIVOT t.object AS value AT key`."""
        kinds = self._tokens.kinds[index - 1 : index + 3]
        is_shaped = kinds[:2] == [T.COMMA, T.UNPIVOT] and kinds[3:] == [T.DOT]
        return is_shaped and self._profile.names.array_paths

    def _is_no_source(self, index: int) -> bool:
        """Whether a subquery or clause starts here. Any other keyword may be a table's name."""
        tokens, shorthands = self._tokens, self._profile.reads.shorthands
        kind, following = tokens.kind(index), tokens.kind(index + 1)
        if kind is None or kind in CLOSERS or kind in (T.SELECT, T.FROM):
            return True
        if kind is T.VALUES:
            return starts_rows(tokens, index, self._profile)
        if kind is T.WITH:
            return tokens.kind(index - 1) is T.L_PAREN
        if kind in AFTER_FROM or kind in (T.PIVOT, T.UNPIVOT):
            return shorthands
        return kind is T.ROWS and following is T.FROM

    def _opens_from_clause(self, index: int, opener: int | None) -> bool:
        """Not so in `extract(x FROM y)`, `IS DISTINCT FROM` and the like, nor as a name."""
        tokens = self._tokens
        before = tokens.kind(index - 1)
        if opener is not None and tokens.word(opener - 1).lower() in _FROM_IN_ARGUMENTS:
            return False
        if (tokens.kind(index - 2), tokens.word(index - 1).lower()) in _RANGE_STARTS:
            return False
        if before is T.DISTINCT:
            return tokens.kind(index - 2) not in (T.IS, T.NOT)
        if before is T.R_PAREN and tokens.word(index + 1).lower() in ("first", "last"):
            # In `FROM first over, gl`, these words are a table and its alias.
            is_option = tokens.word(index + 2).lower() in ("ignore", "over", "respect")
            return not (is_option and tokens.kind(index + 3) in (T.VAR, T.IDENTIFIER, T.L_PAREN))
        return not self._is_member(index) and before is not T.ALIAS

    def _join(self, index: int, in_from: bool) -> bool:
        """Note the source after a join, and return whether a comma would now start another."""
        tokens = self._tokens
        kind, before = tokens.kinds[index], tokens.kind(index - 1)
        is_hint = before is T.FOR or tokens.kind(index + 1) is T.COMMA
        if self._is_member(index) or is_hint or before is T.ALIAS:
            return in_from
        if kind is T.APPLY and before not in (T.CROSS, T.OUTER):
            return in_from
        if kind is T.STRAIGHT_JOIN and not in_from:
            return False
        if before is T.ARRAY and T.ARRAY in sqlglot_dialect(self._profile).parser_class.JOIN_KINDS:
            if self._is_member(index - 1) or tokens.kind(index - 2) is T.ALIAS:
                raise tokens.refuse("put the name 'array' in quotes here", index - 1)
            return False
        if kind is T.JOIN and before in (T.VAR, T.IDENTIFIER, T.R_PAREN, T.NUMBER, T.STRING):
            self.bare_joins.add(index)
        self._source(index + 1)
        return True

    def _sources_follow_values(self, keyword: int) -> bool:
        """In `FROM VALUES (1), secret`, an engine can find a table where sqlglot sees a row."""
        kinds = self._tokens.kinds
        is_subquery = kinds[keyword - 1] is T.L_PAREN
        if "values" in self._profile.functions.tables:
            return not (is_subquery and has_only_rows(self._tokens, keyword))
        if kinds[keyword - 1] in BEFORE_SOURCE:
            self._row_commas.update(commas_of_rows(self._tokens, keyword))
        return not is_subquery

    def _ends_source_list(self, index: int) -> bool:
        """Whether the commas that follow this token separate something other than row sources."""
        tokens = self._tokens
        kind, before = tokens.kinds[index], tokens.kind(index - 1)
        if self._unpivots_a_path(index):
            return False
        if kind is T.PIVOT or kind is T.UNPIVOT:
            is_statement = before in (None, T.L_PAREN) or tokens.is_name(index + 1)
            if is_statement and tokens.word(index + 1).lower() not in ("include", "exclude"):
                self._source(index + 1)
                return True
            return False
        if kind is T.FOR:
            return tokens.word(index + 1).lower() in ("json", "xml")
        if kind is T.SETTINGS:
            return tokens.kind(index + 1) is T.VAR and tokens.kind(index + 2) is T.EQ
        if kind is T.VIEW:
            return before is T.LATERAL
        return before not in (T.ALIAS, T.FOR)

    def _is_member(self, index: int) -> bool:
        """A keyword after a dot or COLLATE is a name, and so is one in the path `value:from`."""
        before = self._tokens.kind(index - 1)
        if before is T.DOT and not self._owns_a_dot(index - 2):
            raise self._tokens.refuse("this dot could be part of a number", index - 1)
        return before in (T.DOT, T.COLLATE) or (
            before is T.COLON and self._profile.reads.colon_paths and self._follows_value(index - 1)
        )

    def _owns_a_dot(self, index: int) -> bool:
        """Not so a number, as in ClickHouse's `0x1. FROM`, or a placeholder for one."""
        tokens = self._tokens
        is_bound = tokens.kind(index - 1) is T.COLON and not self._is_member(index)
        is_number = tokens.word(index)[:1].isdigit() or tokens.kind(index) is T.NUMBER
        return not (is_number or is_bound or tokens.kind(index) is T.PLACEHOLDER)

    def _follows_value(self, index: int) -> bool:
        before = self._tokens.kind(index - 1)
        return before in CLOSERS or self._tokens.is_name(index - 1) or self._is_member(index - 1)
