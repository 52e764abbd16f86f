"""A condition as one tree of AND and OR: every NOT moved onto a comparison, repeats dropped.

Nothing negates a lookup's subquery then, so a lookup that finds nothing can only be false.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from rowsec.catalog.tables import Catalog, Name
from rowsec.dialects import Profile, profile
from rowsec.filters.compile.comparisons import words_of
from rowsec.filters.compile.literals import OpenLiteral, Word
from rowsec.filters.compile.lossless import LossyLiterals, with_checks
from rowsec.filters.model import (
    Column,
    Comparison,
    Form,
    Node,
    Operator,
    Route,
    operator_of,
    unfold,
)

_NO_LIST = re.compile(
    r"(?:[-+<>=!().? 0-9]|\b(?:column|is|not|null|true|false|between|and|i?like|escape"
    r"|date|timestamp|interval|day|month|year|current_date"
    r"|in\s*\(select|exists\s*\(select|from|as|join|on|where)\b)*",
    re.IGNORECASE,
)
_PLAIN_LIST = re.compile(r"column IN \([-0-9., ]*\)")


@dataclass(frozen=True, slots=True)
class Term:
    """A comparison. Terms are equal if they give the same rows."""

    key: tuple[object, ...]
    negated: bool
    routes: tuple[Route, ...]
    """Those that its text names, even if an empty list has taken the columns away."""
    words: tuple[Word, ...] = field(compare=False)
    form: Form = field(compare=False)
    locals: int = field(compare=False)
    lists: str = field(compare=False)
    """It is `plain` for `column IN (1, 2)`, and `open` for any other test that may hide a list."""


class Group(NamedTuple):
    operator: Operator
    parts: tuple["Tree", ...]
    apart: bool = False
    """Its parts come from different filters, which need not find the same row of a lookup."""


Tree: TypeAlias = Term | Group


def group(operator: Operator, trees: Iterable[Tree], *, apart: bool = False) -> Tree:
    parts: dict[Tree, None] = {}
    for tree in trees:
        if isinstance(tree, Group) and (tree.operator, tree.apart) == (operator, apart):
            parts.update(dict.fromkeys(tree.parts))
        else:
            parts[tree] = None
    return next(iter(parts)) if len(parts) == 1 else Group(operator, tuple(parts), apart)


def either(trees: Iterable[Tree]) -> Tree:
    """The OR of filters. Those under the same ceiling share it: (a OR b) AND ceiling."""
    found: dict[tuple[Tree, bool], list[Tree]] = {}
    for tree in trees:
        if isinstance(tree, Group) and tree.apart:
            found.setdefault((tree.parts[-1], True), []).append(all_apart(tree.parts[:-1]))
        else:
            found[tree, False] = []
    return group(
        "OR",
        (all_apart([either(under), last]) if under else last for (last, _), under in found.items()),
    )


def all_apart(trees: Iterable[Tree]) -> Tree:
    return group("AND", trees, apart=True)


def tree_of(
    catalog: Catalog, form: Form, numbers: tuple[int, ...], lossy: LossyLiterals, target: Profile
) -> Tree:
    """`numbers` says which of the condition's values each slot has; -1 is an empty list."""
    source = profile(form.shape.dialect)
    exact = target.filters.exact_names

    def key(word: Word) -> object:
        if not isinstance(word, Column):
            return word
        name = word.name
        folds = not (exact or name.quoted) and name.text.isascii()
        return form.routes[word.qualifier], Name(name.text.lower()) if folds else name

    def build(node: Node, negated: bool) -> Tree:
        node, negated = unfold(node, negated)
        if not isinstance(node, Comparison):
            return group(operator_of(node, negated), (build(part, negated) for part in node.parts))
        empty = frozenset(slot for slot in node.slots if numbers[slot] < 0)
        words = words_of(catalog, node, empty, source, target, negated=negated)
        lists = _lists(words, negated)
        words = tuple(
            word.renumbered(numbers) if isinstance(word, OpenLiteral) else word
            for word in with_checks(catalog, words, lossy, target, negated=negated)
        )
        routes = tuple(dict.fromkeys(form.routes[qualifier] for qualifier in node.qualifiers))
        return Term(tuple(map(key, words)), negated, routes, words, form, node.locals, lists)

    return build(form.shape.root, False)


def _lists(words: tuple[Word, ...], negated: bool) -> str:
    marks: dict[type, str] = {Column: "column", OpenLiteral: "0"}
    outline = "".join(w if isinstance(w, str) else marks.get(type(w), "?") for w in words)
    if _PLAIN_LIST.fullmatch(outline):
        return "" if negated else "plain"
    return "" if _NO_LIST.fullmatch(outline) else "open"
