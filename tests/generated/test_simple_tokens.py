"""Where rowsec splits a text without sqlglot, it gets sqlglot's tokens."""

from itertools import product

import pytest

from rowsec.dialects import dialect_names, profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.simple_tokens import simple_tokens
from tests.generated.dice import Dice
from tests.support.cases import all_cases

_PIECES = [
    *("a", "B_1", "e", "x", "n", "by", "order", "1", "0", "2.50", "'a b'", "''", "'é\n'", '"a b"'),
    *("`a`", " ", "\n", "\t ", "::", "é", "\x1c", *"!\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~"),
]


def compared(dialect, texts):
    """How many of the texts are simple. None of those may differ."""
    rules, count = profile(dialect), 0
    for text in texts:
        if (ours := simple_tokens(text, rules)) is not None:
            theirs = sqlglot_dialect(rules).tokenize(text)
            assert list(map(facts, ours)) == list(map(facts, theirs)), text
            count += 1
    return count


def facts(token):
    return token.token_type, token.text, token.start, token.end


@pytest.mark.parametrize("dialect", dialect_names())
def test_queries(dialect):
    texts = [f"({case.text('fin', 'old')})" for case in all_cases()]
    assert compared(dialect, texts) > len(texts) / 2


@pytest.mark.parametrize("dialect", dialect_names())
def test_each_keyword_beside_other_tokens(dialect):
    keywords = sqlglot_dialect(profile(dialect)).tokenizer_class.KEYWORDS
    forms = ["a.@(1)", "@ show x", "@x, @=1", "@.a, @::a, @;", "@ by"]
    texts = [
        "SELECT " + form.replace("@", spelling)
        for word, form in product(keywords, forms)
        for spelling in {word.lower(), word.replace(" ", "\n  ")}
        if spelling != word
    ]
    assert compared(dialect, texts) > len(texts) / 2


@pytest.mark.parametrize("dialect", dialect_names())
def test_any_neighbours(dialect):
    dice = Dice.seeded(dialect)
    texts = [*map("".join, product(_PIECES, repeat=2))]
    texts += ["".join(dice.pick(_PIECES) for _ in range(dice.between(3, 5))) for _ in range(3_000)]
    assert compared(dialect, texts) > 500
