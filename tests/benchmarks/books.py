"""The ledger, the policy and the shapes of query that the benchmarks on servers share."""

import re
from statistics import mean

import rowsec
from tests.benchmarks.measure import best_times, figure

NORTH = "dept IN (SELECT dept FROM dept WHERE region = 'North')"
INDEXES = ["invoice (customer)", "gl (invoice)", "gl (day)", "gl (amount)"]
# Each runs with and without a condition that can fail, in place of {also}.
SHAPES = {
    "key lookup": "SELECT g.id, g.amount FROM gl g WHERE g.id = 60002 {also}",
    "range": "SELECT g.id FROM gl g WHERE g.day BETWEEN '2020-03-01' AND '2020-03-07' {also}",
    "top-N": "SELECT g.id FROM gl g WHERE g.amount > 0 {also} ORDER BY g.amount DESC, g.id DESC "
    "LIMIT 20",
    "key join": "SELECT g.id FROM invoice i JOIN gl g ON g.invoice = i.id "
    "WHERE i.customer = 12 {also}",
    "key join, in ON": "SELECT g.id FROM invoice i JOIN gl g ON g.invoice = i.id {also} "
    "WHERE i.customer = 12",
    "outer key join": "SELECT i.id, g.amount FROM invoice i LEFT JOIN gl g ON g.invoice = i.id "
    "WHERE i.customer = 12 {also}",
    "key subquery": "SELECT g.id FROM gl g "
    "WHERE g.invoice IN (SELECT id FROM invoice i WHERE customer = 12) {also}",
    "correlated subquery": "SELECT i.id FROM invoice i WHERE i.customer = 12 "
    "AND EXISTS (SELECT 1 FROM gl g WHERE g.invoice = i.id {also})",
    "aggregate": "SELECT g.dept, sum(g.amount) FROM gl g WHERE g.amount > 0 {also} GROUP BY g.dept",
    "aggregate by month": "SELECT extract(month FROM g.day), sum(g.amount) FROM gl g "
    "WHERE g.amount > 0 {also} GROUP BY 1",
}
_CAST = "AND CAST(g.memo AS int) > 0"
_TYPES = {"id": "int", "invoice": "int", "dept": "int", "amount": "bigint", "day": "date"}


def policy(dialect, restricted=False, stored=True):
    tables = {
        name: {"lookups": {"dept": "dept.dept"}, "stored": stored} for name in ("gl", "invoice")
    }
    grants = dict.fromkeys(tables, "DEPT.region = 'North'")
    if restricted:
        payee = {"type": "text", "mask": "left(payee, 1)"}
        tables["gl"]["columns"] = _TYPES | {"memo": "text", "payee": payee}
    users = {"ana": {"tables": grants}}
    data = {"dialect": dialect, "tables": {"dept": {}} | tables, "users": users}
    return rowsec.Policy.from_dict(data)


def queries():
    for title, shape in SHAPES.items():
        yield title, shape.format(also="")
        yield f"{title}, with a cast", shape.format(also=_CAST)


def by_hand(sql):
    """Each table's filter in a subquery that the planner is free to merge."""
    return re.sub(r"(FROM|JOIN) (gl|invoice)\b", rf"\1 (SELECT * FROM \2 WHERE {NORTH})", sql)


def compare(works):
    """The first piece of work beside each of the others, once they are seen to agree."""
    results = [sorted(work()) for work in works]
    assert all(rows == results[0] != [] for rows in results)
    slowest = max(best_times(works, rounds=1))
    ours, *others = best_times(works, rounds=max(3, min(200, int(0.5 / slowest))))
    return ours, [ours / other for other in others]


def summary(what, ratios, *, mean_at_most=None, worst_at_most=None):
    worst = max(ratios, key=ratios.get)
    figure(f"{what}, mean", mean(ratios.values()), at_most=mean_at_most)
    figure(f"  worst: {worst}", ratios[worst], at_most=worst_at_most)
