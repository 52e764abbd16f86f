"""A query as text, as tokens, as an outline and as a tree. No later stage changes any of them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from sqlglot import exp

from rowsec.catalog.spelling import fold
from rowsec.catalog.tables import Name
from rowsec.dialects import Profile
from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.edits import Edit, Piece, Refusal
from rowsec.rewrite.parse.limits import check_size
from rowsec.rewrite.parse.outline import Outline
from rowsec.rewrite.parse.scan import MASK, Scan
from rowsec.rewrite.parse.scopes import source_alias, stands_for_rows
from rowsec.rewrite.parse.tokens import T, Tokens
from rowsec.rewrite.parse.tree import parse_tree
from rowsec.rewrite.refusals import refusal

Node = TypeVar("Node", bound=exp.Expr)
Stage = TypeVar("Stage", bound="ParsedQuery")


@dataclass(frozen=True, eq=False)
class ParsedQuery:
    text: str
    profile: Profile
    prefix: str
    """Every name that rowsec makes up starts with this, and no name in the text does."""
    formatted: bool
    """A driver will %-format the result."""
    scan: Scan
    tokens: Tokens
    outline: Outline
    tree: exp.Expr
    nodes: Mapping[type, list[Any]]
    names_at: Mapping[int | None, exp.Identifier]
    """The tree's identifiers, by where they start in the text."""
    edits: tuple[Edit, ...]
    """These are the edits of this stage and of those before it."""

    def advance(self, stage: type[Stage], edits: Iterable[Edit], **values: Any) -> Stage:
        """The same query as the value of the next stage, with what that stage adds."""
        known = {name: getattr(self, name) for name in self.__dataclass_fields__}
        following = object.__new__(stage)  # A frozen class's own __init__ is slow.
        vars(following).update(known, **values, edits=(*self.edits, *edits))
        return following

    def all(self, kind: type[Node]) -> list[Node]:
        return self.nodes.get(kind, [])

    def value_ctes(self) -> list[exp.CTE]:
        """Those that name a value and no rows, as in ClickHouse's `WITH [1, 2] AS ids`."""
        return [cte for cte in self.all(exp.CTE) if cte.args.get("scalar")]

    def name(self, identifier: exp.Expr) -> Name:
        return Name(identifier.name, bool(identifier.args.get("quoted")))

    def key(self, name: Name) -> str:
        """The form in which the engine compares the names of row sources."""
        return fold(name, self.profile.names.tables)

    def alias_of(self, node: exp.Expr) -> str:
        """The name that a column, a CTE or a source is given, in lower case; else ""."""
        name = source_alias(node)
        return name.name.lower() if name else ""

    def called(self, call: exp.Expr) -> str:
        """The name of a call that sqlglot did not recognise, as written but in lower case."""
        start = call.meta.get("start")
        return "" if start is None else lower(self.tokens.word(self.tokens.at(start)))

    def written(self, node: exp.Expr) -> str:
        """A literal's own text, such as `$1` where the tree has the mask 0; "" for other nodes."""
        is_located = isinstance(node, exp.Literal) and "start" in node.meta
        return self.tokens.word(self.token_of(node)) if is_located else ""

    def token_of(self, node: exp.Expr) -> int:
        start = node.meta.get("start")
        if start is None:
            raise self.refuse("this part of the query cannot be located in its text", node)
        return self.tokens.at(start)

    def select_of(self, node: exp.Expr) -> exp.Select | None:
        """The nearest SELECT around a node. It is remembered, as a long OR makes a long way up."""
        known = self._selects
        path = []
        parent = node.parent
        while parent is not None and type(parent) is not exp.Select:
            if id(parent) in known:
                parent = known[id(parent)]
                break
            path.append(id(parent))
            parent = parent.parent
        known.update(dict.fromkeys(path, parent))
        return parent

    def is_in_expression(self, select: exp.Expr) -> bool:
        """Whether a SELECT can refer to the columns of a query around it."""
        known = self._in_expression
        path = []
        node = select
        while id(node) not in known and node.parent and stands_for_rows(node):
            path.append(id(node))
            node = node.parent
        answer = known.get(id(node), node.parent is not None)
        known.update(dict.fromkeys(path, answer))
        return answer

    @cached_property
    def positions(self) -> list[int]:
        """Where each name and literal of the tree starts, in order."""
        return sorted(positions_in(self.tree))

    @cached_property
    def _selects(self) -> dict[int, exp.Select | None]:
        return {}

    @cached_property
    def _in_expression(self) -> dict[int, bool]:
        return {}

    def replacement(
        self, first: int, last: int, text: str, tables: Iterable[str] = (), *filtered: Piece
    ) -> Edit:
        """Replace tokens by `text`, or by `filtered` for users with a filter on any of `tables`."""
        start, end = self.tokens.starts[first], self.tokens.end(last)
        before = " " if self.text[start - 1 : start] not in " \t\n(," else ""
        after = self.space_at(end)
        pieces = (before, *filtered, after)
        return Edit(start, end, before + text + after, frozenset(tables), pieces)

    def space_at(self, position: int) -> str:
        """What keeps a word that ends at a position apart from the text that follows."""
        return "" if self.text[position : position + 1] in " \t\r\n),;.(" else " "

    def refuse(self, cause: str, node: exp.Expr) -> UnsupportedQuery:
        return refusal(cause, self.text, position_of(node))


def parse(text: str, profile: Profile, formatted: bool, prefix: str) -> ParsedQuery:
    """Invariant 1: the engine gets no comment, so it cannot end one in another place.

    >>> show(parsed("TABLE gl /* all of it */"))
    SELECT * FROM gl
    """
    check_size(text)
    scan = Scan(text, profile, formatted)
    tokens = Tokens(scan, profile)
    outline = Outline(tokens, profile)
    tree = parse_tree(tokens, outline, scan.masked, profile)
    nodes = nodes_by_type(tree)
    _unmask_names(identifiers := nodes.get(exp.Identifier, []), tokens)
    names_at = {name.meta.get("start"): name for name in identifiers}
    readings = scan, tokens, outline, tree, nodes, names_at
    return ParsedQuery(text, profile, prefix, formatted, *readings, (*scan.edits, *tokens.edits))


def free_prefix(sql: str) -> str:
    """A start for made-up names that no name in the query has."""
    if "_rs" not in sql.lower():
        return "_rs"
    taken = set(re.findall(r"_rs([0-9]{0,9})", sql.lower()))
    starts = {number[:length] for number in taken for length in range(1, 10)}
    return next(f"_rs{n}" for n in range(1, len(starts) + 2) if str(n) not in starts)


def walk(tree: exp.Expr) -> list[exp.Expr]:
    """Outer nodes come first. Every query takes this walk, which is twice as fast as sqlglot's."""
    nodes = [tree]
    for node in nodes:
        for value in () if type(node) is exp.Identifier else node.args.values():
            if value is None or value is False:
                continue
            if type(value) is list:
                nodes += [item for item in value if isinstance(item, exp.Expr)]
            elif isinstance(value, exp.Expr):
                nodes.append(value)
    return nodes


def nodes_by_type(tree: exp.Expr) -> dict[type, list[Any]]:
    by_type: dict[type, list[Any]] = defaultdict(list)
    for node in walk(tree):
        by_type[type(node)].append(node)
    return by_type


def _unmask_names(identifiers: list[exp.Identifier], tokens: Tokens) -> None:
    """Give each name in the tree the text that the user wrote."""
    for identifier in identifiers:
        text, quoted = identifier.args["this"], identifier.args.get("quoted")
        # sqlglot takes the # off the name of a temporary table.
        is_cut = identifier.args.get("temporary") or identifier.args.get("global_")
        is_masked = MASK in text or (quoted and not text.strip("_"))
        if (is_cut or is_masked) and "start" in identifier.meta:
            index = tokens.at(identifier.meta["start"])
            written = tokens.word(index)
            if tokens.kinds[index] is T.STRING and written[0] not in "'\"":
                raise tokens.refuse("this kind of string cannot be a name", index)
            if quoted:  # It looks like a function's name, or it is a masked string.
                written = text.removesuffix(MASK) if MASK in text else written[1:-1]
            identifier.args["this"] = written


def refusal_if_filtered(tables: Iterable[str], cause: str, node: exp.Expr) -> Refusal:
    return Refusal(frozenset(tables), cause, position_of(node))


def position_of(node: exp.Expr) -> int | None:
    """Where the node's first name or literal stands; other nodes have no position."""
    return min(positions_in(node), default=None)


def positions_in(node: exp.Expr) -> list[int]:
    return [start for inner in walk(node) if (start := inner.meta.get("start")) is not None]


def lower(text: str) -> str:
    """Engines fold only ASCII letters."""
    return text.lower() if text.isascii() else fold(Name(text), "lower")
