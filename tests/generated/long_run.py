"""Compare many generated queries three ways: pruned database, plain plan, plan with shortcuts.

python -m tests.generated.long_run --queries 200000
"""

import argparse
import sys
import time
from collections import Counter, defaultdict

from tests.generated.cases import seeded_cases
from tests.generated.verdicts import (
    BOTH_PLANS,
    BOTH_REJECT,
    DENIED,
    DIFFERENT,
    EQUAL,
    HIDDEN_ERROR,
    KNOWN_GAP,
    PLAIN,
    judge,
)

SHARES = {"duckdb": 15, "sqlite": 105, "postgres": 35, "mysql": 30, "clickhouse": 15}
"""A quicker engine takes more of the queries."""

_SPARK = {"spark": 1}
_ONE_PLAN = (None,)
_QUERIES_PER_SCENARIO = 250
_COMPARED = (EQUAL, BOTH_REJECT, HIDDEN_ERROR, DIFFERENT)


def run(dialect, seed, count, plans):
    """Print each difference until `count` queries are compared, then the totals."""
    kinds, causes, traits, start = Counter(), defaultdict(Counter), Counter(), time.monotonic()
    cases = seeded_cases(dialect, seed, _QUERIES_PER_SCENARIO, declares=plans != _ONE_PLAN)
    for number, (scenario, query) in enumerate(cases, 1):
        verdict = judge(scenario, query, plans)
        kinds[verdict.kind] += 1
        causes[verdict.kind][verdict.detail.partition("\n")[0]] += 1
        if verdict.kind in _COMPARED:
            traits["took a shortcut"] += verdict.took_shortcut
            traits["ran under a policy with restricted columns"] += bool(scenario.rules.restricted)
            traits["read a table with restricted columns"] += scenario.reads_restricted(query)
        if verdict.kind == DIFFERENT:
            print(f"{dialect}, query {number}: {verdict.detail}")
            print(f"  policy: {scenario.rules!r}")
            for table in sorted(query.tables):
                print(f"  {table}: {scenario.storage.shapes[table]}")
            print(f"  {scenario.storage._replace(shapes=..., columns=...)}\n", flush=True)
        if sum(kinds[kind] for kind in _COMPARED) >= count:
            break
    print(f"{dialect}: {count} compared in {time.monotonic() - start:.0f} s")
    lines = [
        *(f"{kinds[kind]} {kind}" for kind in _COMPARED if kinds[kind] or kind == DIFFERENT),
        *(f"  {times} {cause}" for cause, times in causes[DIFFERENT].most_common()),
        "of all these,",
        *(f"  {times} {trait}" for trait, times in traits.items()),
        f"besides, {kinds[DENIED]} {DENIED} and {kinds[KNOWN_GAP]} {KNOWN_GAP}",
        *(f"  {times} {gap}" for gap, times in causes[KNOWN_GAP].most_common()),
    ]
    print(*(f"  {line}" for line in lines), sep="\n", flush=True)
    return kinds[DIFFERENT]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--queries", type=int, default=200_000, help="over all the engines")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--engine", action="append", choices=SHARES | _SPARK, help="default: all but spark"
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--without", metavar="SHORTCUT", help="switch this shortcut off")
    choice.add_argument(
        "--one-plan",
        action="store_true",
        help="leave out the plain plan and declared columns, to try 0.1.0 from first on the path",
    )
    options = parser.parse_args(arguments)
    if options.queries < 1:
        parser.error("--queries must be at least 1")
    plans = _plans(parser, options)
    shares = {dialect: (SHARES | _SPARK)[dialect] for dialect in options.engine or SHARES}
    differences = [
        run(dialect, options.seed, -(-options.queries * share // sum(shares.values())), plans)
        for dialect, share in shares.items()
    ]
    return 1 if any(differences) else 0


def _plans(parser, options):
    if options.without is None:
        return _ONE_PLAN if options.one_plan else BOTH_PLANS
    from tests.support.plans import SHORTCUTS

    if options.without not in SHORTCUTS:
        parser.error(f"--without takes one of: {', '.join(SHORTCUTS)}")
    return tuple(name for name in SHORTCUTS if name != options.without), PLAIN


if __name__ == "__main__":
    sys.exit(main())
