"""sqlglot's tree keeps every argument of a call, or the checks that use the tree would miss it."""

import pytest
from sqlglot import exp

from rowsec import UnsupportedQuery
from rowsec.dialects import profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.query import parse
from tests.engines import ENGINES
from tests.support import staff

_LISTS = [
    *(", ".join("@" * count) for count in range(1, 7)),
    *("@, @ IN @", "@, @, @ IN @", "@, @ ORDER BY @, @", "@, @, @ ORDER BY @"),
    *("@)(@, @, @", "@, @)(@", ")(@, @, @"),
]


@pytest.mark.parametrize("dialect", ENGINES)
def test_no_argument_of_an_allowed_function_is_dropped(dialect):
    rules = profile(dialect)
    parser = sqlglot_dialect(rules).parser_class
    known = {name.lower() for name in (*parser.FUNCTIONS, *parser.FUNCTION_PARSERS)}
    lost, parsed = [], 0
    for name in sorted(known & rules.functions.allowed - {"convert"}):  # That one takes a type.
        for arguments in _LISTS:
            sql = f"SELECT {name}({arguments.replace('@', 'f(marker)')})"
            try:
                columns = parse(sql, rules, False, "_rs").all(exp.Column)
            except (UnsupportedQuery, IndexError):  # The pipeline makes a refusal of either.
                continue
            parsed += 1
            lost += [sql] * (len(columns) < arguments.count("@"))
    assert parsed > 100
    assert lost == []


@pytest.mark.parametrize(
    "sql",
    [
        "WITH position(1, 2, 3, arrayMap((x -> 1) AS lower, [1])) AS z SELECT * FROM p",
        "SELECT position(1, 2, 3, arrayMap(file, ['a.txt']))",
        "SELECT position(1, 2, 3, (SELECT * APPLY file FROM p))",
        "WITH position(1, 2, 3, abs(nope AS secret)) AS z, [1] AS secret SELECT 2 IN secret",
    ],
)
def test_a_dropped_argument_would_be_noticed_on_clickhouse(sql, monkeypatch):
    monkeypatch.setattr("rowsec.rewrite.parse.grammar_gaps.bridge._MOST_ARGUMENTS", {})
    with pytest.raises(UnsupportedQuery, match=r"is not understood|could be a table's"):
        staff.policy().rewrite(sql, "ana", dialect="clickhouse")
