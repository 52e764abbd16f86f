"""Rewritten TPC-H on DuckDB at scale 1, beside the same queries over views filtered by hand."""

import duckdb

import rowsec
from tests.benchmarks.measure import best_times, figure, geometric_mean
from tests.support.tpc_policies import TPCH, USER

UNUSED = {"lineitem": "l_comment", "orders": "o_clerk", "partsupp": "ps_comment"}


def main():
    benchmark = TPCH.generate(1)
    policy = rowsec.Policy.from_dict(TPCH.policy_data())
    by_hand = TPCH.open_filtered_by_hand(benchmark.path)
    whole = by_hand.cursor()
    whole.execute("USE whole")
    masking = rowsec.Policy.from_dict(with_unused_masks(whole))
    ratios, masked = {}, []
    for name, sql in benchmark.queries.items():
        works = [run(whole, each.rewrite(sql, user=USER)) for each in (policy, masking)]
        ours, with_masks, theirs = best_times([*works, run(by_hand, sql)], rounds=8)
        masked.append(with_masks / ours)
        ratios[name] = ours / theirs
    worst = max(ratios, key=ratios.get)
    print(f"DuckDB {duckdb.__version__}")
    figure("TPC-H rewritten / filtered by hand", geometric_mean(ratios.values()), at_most=1.05)
    figure(f"  the worst query, {worst}", ratios[worst])
    figure("with unused masks / without", geometric_mean(masked), at_most=1.1)
    figure("  the worst query", max(masked))


def with_unused_masks(connection):
    """Three large tables get a mask on a column that no TPC-H query uses."""
    data = TPCH.policy_data()
    for table, unused in UNUSED.items():
        described = connection.execute(f"DESCRIBE {table}").fetchall()
        columns = {name: kind for name, kind, *_ in described}
        columns[unused] = {"type": columns[unused], "mask": f"left({unused}, 1)"}
        data["tables"][table]["columns"] = columns
    return data


def run(connection, sql):
    return lambda: connection.execute(sql).fetchall()


if __name__ == "__main__":
    main()
