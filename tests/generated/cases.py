"""Scenarios with their queries: from a seed in bulk, or from Hypothesis, which shrinks them."""

import itertools

from hypothesis import strategies as st

from tests.generated.dice import Dice, rolled
from tests.generated.scenario import Scenario


def seeded_cases(dialect, seed, queries_per_policy, declares=True):
    """Pairs of a scenario and a query, without end. With `declares`, policies list columns."""
    for number in itertools.count():
        dice = Dice.seeded(f"{seed} {dialect} {number}")
        scenario = Scenario(dice, dialect, declares)
        for _ in range(queries_per_policy):
            yield scenario, scenario.random_query(dice)


def scenarios(dialect):
    return rolled(lambda dice: Scenario(dice, dialect))


def query_lists(scenario):
    """Several for each scenario, since loading its data costs more than running one."""
    return st.lists(rolled(scenario.random_query), min_size=1, max_size=6)
