"""The engines really store the tables as a scenario says."""

import pytest

from tests.generated.company import SPOILT
from tests.generated.dice import Dice
from tests.generated.scenario import Scenario

# A condition on the storage, and a query that finds a row if the engine has done its part.
_EVIDENCE = [
    (
        "postgres",
        lambda storage: storage.statistics,
        f"SELECT 1 FROM pg_stats WHERE most_common_vals::TEXT LIKE '%{SPOILT}%'",
    ),
    (
        "duckdb",
        lambda storage: storage.dictionaries,
        "SELECT 1 FROM pragma_storage_info('gl') WHERE compression ILIKE '%dict%'",
    ),
    (
        "sqlite",
        lambda storage: storage.statistics and storage.large and storage.shapes["gl"].indexes,
        "SELECT 1 FROM sqlite_stat1 WHERE CAST(stat AS INTEGER) > 100",
    ),
    (
        "postgres",
        lambda storage: "gl" in storage.views,
        "SELECT 1 FROM pg_views WHERE viewname = 'gl'",
    ),
    pytest.param(
        "mysql",
        lambda storage: storage.shapes["gl"].primary_key,
        "SHOW INDEX FROM gl WHERE key_name = 'PRIMARY'",
        marks=pytest.mark.engines,
    ),
    pytest.param(
        "clickhouse",
        lambda storage: storage.dictionaries,
        "SELECT 1 FROM gl WHERE toTypeName(code) LIKE 'LowCardinality%'",
        marks=pytest.mark.engines,
    ),
]


@pytest.mark.parametrize(
    ("dialect", "applies", "evidence"),
    _EVIDENCE,
    ids=["postgres", "duckdb", "sqlite", "view", "mysql", "clickhouse"],
)
def test_the_engine_shows_the_storage(dialect, applies, evidence):
    scenarios = (Scenario(Dice.seeded(seed), dialect) for seed in range(200))
    # If the user sees all of a large table, it gets no hidden rows.
    scenarios = (s for s in scenarios if not s.storage.large or len(s.data["whole"]["gl"]) > 1000)
    scenario = next(scenario for scenario in scenarios if applies(scenario.storage))
    assert scenario.copy("spoilt").outcome(evidence).rows
