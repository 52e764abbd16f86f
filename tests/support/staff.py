"""A small table `p` with one hidden person, in storage that each test can choose."""

from contextlib import contextmanager

import rowsec
from tests import engines
from tests.engines import EngineError, Table

COLUMNS = {"id": "int", "dept": "int", "emp": "text", "sal": "int"}
VISIBLE = [(1, 10, "1", 50), (3, 10, "3", 60)]
HIDDEN = [(2, 30, "HIDDEN", 999)]
PLAIN = "dept <> 30"
LOOKUP = "DEPT.region = 'North'"
EITHER = "dept = 10 OR DEPT.region = 'North'"
_OPEN = {
    "a": Table({"id": "int"}, [(1,), (2,)]),
    "b": Table({"k": "int"}, [(1,)]),
    "dept": Table({"dept": "int", "region": "text"}, [(10, "North"), (30, "South")], "dept"),
}


def policy(condition=PLAIN, columns=None, stored=True):
    tables = {name: {"stored": True} for name in _OPEN}
    tables["p"] = {"lookups": {"dept": "dept.dept"}, "stored": stored}
    tables["p"] |= {"columns": columns} if columns else {}
    grants = dict.fromkeys(_OPEN, "full") | {"p": condition}
    return rowsec.Policy.from_dict({"tables": tables, "users": {"ana": {"tables": grants}}})


@contextmanager
def copies(engine, hidden=HIDDEN):
    """The whole database and the pruned one."""
    whole, pruned = (
        _OPEN | {"p": Table(COLUMNS, sorted(rows), "id")} for rows in (VISIBLE + hidden, VISIBLE)
    )
    with engines.get(engine).create(whole) as first, engines.get(engine).create(pruned) as second:
        yield first, second


def outcome(database, sql):
    """The names and the sorted rows, or the first line of the error."""
    try:
        result = database.run(sql)
    except EngineError as error:
        return str(error).partition("\n")[0]
    return result.columns, sorted(result.rows, key=repr)


def rows_of(engine, sql, condition=PLAIN, hidden=HIDDEN, set_up=()):
    """What the user gets, which has to be what the pruned copy gives."""
    with copies(engine, hidden) as (whole, pruned):
        for statement in set_up:
            whole.execute(statement)
            pruned.execute(statement)
        actual = outcome(whole, policy(condition).rewrite(sql, "ana", dialect=engine))
        assert actual == outcome(pruned, sql)
        return actual[1]
