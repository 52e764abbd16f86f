"""No allowed function runs SQL that is hidden in one of its strings, unless that is refused."""

from itertools import product

import pytest

import rowsec
from rowsec.dialects import profile
from tests import engines
from tests.support.staff import policy

# Only if it runs does an error hold the whole word.
_CANARY = "CAST(concat(''CAN'', ''ARY'') AS int)"
_TEXTS = [_CANARY, f"SELECT {_CANARY}", f"quantile({_CANARY})", f"x int DEFAULT {_CANARY}"]
_ARGUMENTS = ["@", "@, #", "@, [(1, 1)], #", "'{}', @", "#, @"]


def calls_that_run_a_string(engine):
    rules = profile(engine).functions
    array = "ARRAY[1]" if engine == "postgres" else "[1]"
    with engines.get(engine).create({}) as database:
        names = (rules.allowed | rules.tables) - rules.aggregates
        if engine == "clickhouse":  # It minds the case of their names.
            spelled = "SELECT name FROM merge('system', '^(table_)?functions$')"
            names = {name for (name,) in database.run(spelled).rows if name.lower() in names}
        for name, arguments, text in product(sorted(names), _ARGUMENTS, _TEXTS):
            listed = arguments.replace("#", array).replace("@", f"'{text}'")
            start = "1 FROM" if name.lower() in rules.tables else ""
            sql = f"SELECT {start} {name}({listed}) LIMIT 1"
            try:
                database.execute(sql)
            except engines.EngineError as error:
                if "CANARY" in str(error):
                    yield sql


@pytest.mark.engines
@pytest.mark.parametrize("engine", ["duckdb", "postgres", "clickhouse"])
def test_each_call_that_runs_a_string_is_refused(engine):
    calls = list(calls_that_run_a_string(engine))
    assert bool(calls) == (engine == "clickhouse")
    for sql in calls:
        with pytest.raises(rowsec.UnsupportedQuery, match="must be a plain string"):
            policy().rewrite(sql, "ana", dialect=engine)
