"""A small company whose hidden rows make careless queries fail, and its pruned copy."""

from functools import cache

import rowsec
from tests import engines
from tests.engines import Table

DEPT = [(1, "North", "Sales"), (2, "South", "Legal"), (3, "North", "Stores"), (4, "West", "Lab")]
GL = [
    (1, 1, 10, "11", "2024-01-05"),
    (2, 2, 0, "hidden-memo", "2024-01-06"),
    (3, 1, 30, "13", "2024-02-01"),
    (4, 4, -7, "{hidden", "2024-02-02"),
    (5, 3, None, None, "2024-03-01"),
    (6, 2, 2_000_000_000, "hidden-too", "2024-03-02"),
    (7, 3, 30, "17", "2024-03-03"),
    (8, None, 80, "hidden-orphan", "2024-03-04"),
    (9, 99, 90, "hidden-stray", None),
]
PAYROLL = [(1, 1, "101", 500), (2, 2, "hidden-name", 9000), (3, 3, "103", 700), (4, 4, "x", 0)]
OTHER_GL = [(1, 5), (3, 6), (4, 7)]

# The lookups read dept with the policy's authority, so its own filter is a different one.
FILTERS = {
    "gl": "DEPT.region = 'North' OR memo LIKE 'never%'",
    "payroll": "EXISTS (SELECT 1 FROM dept d WHERE d.dept = payroll.dept AND d.region = 'North')",
    "dept": "name <> 'Legal' AND name <> 'Stores'",
    "currency": "full",
}
_NORTH = {1, 3}


def tables(pruned):
    def keep(rows, is_visible):
        return [row for row in rows if not pruned or is_visible(row)]

    ledger = {"id": "int", "dept": "int", "amount": "int", "memo": "text", "day": "date"}
    staff = {"id": "int", "dept": "int", "employee": "text", "salary": "int"}
    departments = {"dept": "int", "region": "text", "name": "text"}
    return {
        "gl": Table(ledger, keep(GL, lambda row: row[1] in _NORTH), "id"),
        "payroll": Table(staff, keep(PAYROLL, lambda row: row[1] in _NORTH), "id"),
        "dept": Table(departments, keep(DEPT, lambda row: row[0] in (1, 4)), "dept"),
        "currency": Table({"n": "int", "code": "text"}, [(1, "EUR"), (2, "USD"), (3, "NOK")]),
        "secret": Table({"s": "int"}, keep([(42,)], lambda row: False)),
        "other.gl": Table({"id": "int", "oid": "int"}, keep(OTHER_GL, lambda row: row[0] != 3)),
    }


def policy(schema=None, other="other", **settings):
    lookups = {"lookups": {"dept": "dept.dept"}, "stored": True}
    return rowsec.Policy.from_dict(
        {
            "version": 1,
            **({"schema": schema} if schema else {}),
            "tables": {"gl": lookups, "payroll": lookups, f"{other}.gl": {}}
            | {name: {"stored": True} for name in ("dept", "currency", "secret")},
            "users": {
                "ana": {"tables": {**FILTERS, f"{other}.gl": "id <> 3"}},
                "root": {"admin": True},
            },
            **settings,
        }
    )


@cache
def databases(engine):
    """The whole database and the pruned one."""
    pair = tuple(engines.get(engine).create(tables(pruned)) for pruned in (False, True))
    for database in pair:
        if engine in ("sqlite", "mysql", "postgres"):
            database.execute("CREATE INDEX by_amount ON gl (amount)")
    return pair
