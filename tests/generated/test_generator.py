"""A seeded sample keeps the promise, and is good enough for that to mean something."""

import re
from collections import Counter
from itertools import islice

import pytest

import rowsec
from rowsec.dialects import profile
from tests.engines import ENGINE_PARAMS
from tests.generated import long_run, policies
from tests.generated.cases import seeded_cases
from tests.generated.company import COLUMNS, TYPES
from tests.generated.dice import Dice
from tests.generated.policies import USER, random_policy
from tests.generated.queries import DIALECTS, random_query
from tests.generated.verdicts import DIFFERENT, EQUAL, HIDDEN_ERROR, difference, judge
from tests.support.plans import SHORTCUTS, without_fence

_SAMPLES = {"duckdb": 100, "sqlite": 200, "postgres": 200, "mysql": 300, "clickhouse": 300}
_FIVE_ENGINES = [param for param in ENGINE_PARAMS if param.values[0] in _SAMPLES]
_FEATURES = [
    *("LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "CROSS JOIN", "NATURAL", "USING", "VALUES"),
    *("UNION ALL", "EXCEPT", "INTERSECT", "WITH RECURSIVE", "WITH gl AS", "NOT EXISTS"),
    *(r"IN \(SELECT", r"SELECT \(SELECT", r"LIMIT \(SELECT", r"HAVING count\(\*\) <= \(SELECT"),
    *(r"WHERE \(SELECT", r"OVER \(", "FILTER", "GROUP BY", r"archive\.gl\.", r"/\*", "-- ", "日本"),
    *("AS _rs1", "AS _rs_c1_gl", "AS _rs_t1", "AS secret", '"gl"', "GL", r"\?|%s"),
]
_SHAPES = {
    "a bare column beside an aggregate": (
        "sqlite mysql",
        r"SELECT [\w.]+, (count|sum)\([^(]* WHERE [\w.]*id = \d$",
    ),
    "a window beside an aggregate": ("sqlite mysql", r"row_number\(\) OVER .*, count\("),
    "a window and aggregates alone": (
        "mysql postgres",
        r"SELECT m[axin]+\([^,]+, \w+\(\S*\) OVER [^,]+ WHERE \S*id = \d",
    ),
    "a failing CTE in an OR": ("postgres", r"AS \(SELECT 1 / .* OR EXISTS \(SELECT 1 FROM part0"),
    "a condition outside a CTE": ("duckdb clickhouse", r"part0 AS \(SELECT \* .* FROM part0 WHERE"),
    "a failing call beside a correlated key": ("postgres", r"EXISTS .*WHERE \S+ = \S+ AND CAST\("),
    "a whole row": ("duckdb postgres", r"to_json\(gl\)"),
    "a position": ("duckdb", r"#\d"),
    "a nested join": ("duckdb postgres mysql", r"LEFT JOIN [\w. ]+ JOIN [\w. ]+ ON [^J]* ON "),
    "an output named like a column": (
        "duckdb mysql",
        r"\([\w.]*?(\w+)\) AS \1\b.* ORDER BY \(\1\)",
    ),
    "the engine's own name": ("postgres", r"count\(\*\) FROM .* ORDER BY count\b"),
    "a top-N": ("sqlite clickhouse", r"ORDER BY \w+\.id DESC LIMIT"),
    "a correlated key": ("clickhouse spark", r"EXISTS \(SELECT 1 FROM .* WHERE \S*id = \S*id"),
    "mixed case": ("mysql", r"SELECT Qty\b"),
}


def _allowed(dialect, seed, queries_per_scenario):
    cases = seeded_cases(dialect, seed, queries_per_scenario)
    return ((scenario, query) for scenario, query in cases if not scenario.denies(query))


@pytest.mark.parametrize("dialect", _FIVE_ENGINES)
def test_most_queries_are_valid_deterministic_and_sensitive_to_the_filter(dialect):
    found, sample = Counter(), _SAMPLES[dialect]
    for scenario, query in islice(_allowed(dialect, "sample", sample // 5), sample):
        verdict = judge(scenario, query)
        assert verdict.kind != DIFFERENT, f"{verdict.detail}\n{scenario}"
        if verdict.kind != EQUAL:
            continue
        pruned, backwards, unfiltered = (
            scenario.original(query, name) for name in ("pruned", "reversed", "spoilt")
        )
        found["valid"] += 1
        found["with rows"] += bool(pruned.rows)
        found["deterministic"] += difference(query, pruned, backwards) is None
        found["sensitive"] += difference(query, pruned, unfiltered) is not None
        found["fails on a hidden row"] += isinstance(unfiltered, str)
        found["took a shortcut"] += verdict.took_shortcut
    assert found["valid"] > 0.85 * sample, found
    assert found["deterministic"] == found["valid"], found
    assert found["sensitive"] > 0.4 * sample, found
    assert found["with rows"] > 0.4 * sample, found
    assert found["fails on a hidden row"] > 0.1 * sample, found
    assert found["took a shortcut"] > 0.2 * sample, found


@pytest.mark.engines
def test_a_small_sample_keeps_the_promise_on_spark():
    verdicts = [judge(*case) for case in islice(_allowed("spark", "sample", 100), 15)]
    assert [verdict.detail for verdict in verdicts if verdict.kind == DIFFERENT] == []
    assert sum(verdict.kind == EQUAL for verdict in verdicts) >= 12


# DuckDB 2 needs its fence too rarely for a sample to show it.
@pytest.mark.parametrize("dialect", [p for p in _FIVE_ENGINES if p.values[0] != "duckdb"])
def test_without_the_fence_hidden_rows_show(dialect):
    def shows(verdict):
        return verdict.kind == HIDDEN_ERROR or verdict.detail.startswith("hidden data changes")

    with without_fence():
        cases = islice(_allowed(dialect, "unfenced", 100), 1000)
        assert any(shows(judge(scenario, query, [None])) for scenario, query in cases)


def test_a_view_that_is_guarded_like_a_table_shows_hidden_rows(monkeypatch):
    rules = profile("postgres")
    monkeypatch.setattr(rules, "reads", rules.reads._replace(if_stored="true"))
    monkeypatch.setattr(policies, "_stored", lambda storage: dict.fromkeys(COLUMNS, True))
    cases = (case for case in _allowed("postgres", "views", 50) if case[0].storage.views)
    cases = (case for case in cases if case[0].storage.views & case[1].tables)
    assert any(judge(*case).detail.startswith("hidden data changes") for case in islice(cases, 400))


@pytest.mark.parametrize("dialect", _FIVE_ENGINES)
def test_a_cell_that_is_left_as_stored_shows(dialect, monkeypatch):
    monkeypatch.setattr(
        profile(dialect), "filters", profile(dialect).filters._replace(cell="{stored}")
    )
    cases = (case for case in _allowed(dialect, "stored", 50) if case[0].reads_restricted(case[1]))
    assert any(judge(*case).detail.startswith("hidden data changes") for case in islice(cases, 200))


def test_policies_restrict_columns_in_every_way():
    found = Counter()
    for seed in range(60):
        rules = random_policy(Dice.seeded(seed), "postgres")
        rights = rowsec.Policy.from_dict(rules.document()).effective(USER)
        found["restricted"] += bool(rules.restricted)
        found["partitioned"] += any(rules.partitions.values())
        found["revealed on a type"] += any(target in TYPES.values() for _, target in rules.reveals)
        for table in filter(rules.filters_on, rules.restricted):
            access, listed = rights.table(table), rules.columns[table]
            found["unlisted"] += len(listed) < len(COLUMNS[table])
            found["ignoring roles"] += table in rules.ignoring_roles
            found["all rows"] += access.level == "full"
            found.update(
                str(access.column(name).level) for name in listed if listed[name].restricted
            )
    assert 28 <= found["restricted"] <= 44
    assert {"clear", "partial", "masked", "hidden"} <= set(found)
    assert min(found.values()) >= 3, found


@pytest.mark.parametrize(
    ("dialect", "shape"),
    [(dialect, shape) for shape, (dialects, _) in _SHAPES.items() for dialect in dialects.split()],
)
def test_queries_take_the_shapes_that_rewriters_get_wrong(dialect, shape):
    dice, pattern = Dice.seeded(dialect), re.compile(_SHAPES[shape][1])
    assert any(pattern.search(random_query(dice, dialect).sql) for _ in range(10_000))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_queries_use_every_feature(dialect):
    dice = Dice.seeded(dialect)
    text = "\n".join(random_query(dice, dialect).sql for _ in range(1500))
    assert [feature for feature in _FEATURES if not re.search(feature, text)] == []


def test_the_long_run_counts_what_it_compares(capsys):
    assert long_run.main(["--queries", "28", *(f"--engine={d}" for d in DIALECTS)]) == 0
    output = capsys.readouterr().out
    counts = dict(re.findall(r"(\w+): (\d+) compared", output))
    assert len(re.findall(r"\d+ (ran under a policy|read a table) with restricted", output)) == 6
    assert [*counts] == [*DIALECTS]
    assert 28 <= sum(map(int, counts.values())) < 28 + len(DIALECTS)


def test_the_long_run_reports_queries_that_go_unfiltered(capsys, monkeypatch):
    monkeypatch.setattr(rowsec.Policy, "rewrite", lambda self, sql, user, dialect: sql)
    assert long_run.main(["--queries", "30", "--engine", "sqlite"]) == 1
    assert re.search(r"sqlite, query \d+: hidden data changes", capsys.readouterr().out)


def test_the_long_run_switches_one_shortcut_off(capsys):
    def shortcuts_taken(*options):
        assert long_run.main(["--queries", "60", "--engine", "sqlite", *options]) == 0
        return int(re.search(r"(\d+) took a shortcut", capsys.readouterr().out)[1])

    assert shortcuts_taken("--one-plan") == 0
    assert min(shortcuts_taken("--without", name) for name in SHORTCUTS) < shortcuts_taken()
    with pytest.raises(SystemExit):
        long_run.main(["--without", "fence"])
    assert "--without takes one of" in capsys.readouterr().err
