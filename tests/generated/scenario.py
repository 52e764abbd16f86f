"""One policy over one company, which is stored in one way."""

import rowsec
from tests.generated.company import (
    COLUMNS,
    random_data,
    with_many_hidden_rows,
    with_other_hidden_cells,
    with_other_hidden_rows,
)
from tests.generated.copies import copy
from tests.generated.policies import USER, random_policy
from tests.generated.queries import random_query
from tests.generated.storage import HEAPS, random_storage

# These engines were seen to give two answers to one query. A setting comes with what undoes it.
_PLANNER_SETTINGS = {
    "sqlite": [()],
    "clickhouse": [()],
    "postgres": [()],
    "duckdb": [(), ("PRAGMA disable_optimizer", "PRAGMA enable_optimizer")],
    "mysql": [(), ("SET expensive_subquery_limit = 0", "SET expensive_subquery_limit = DEFAULT")],
}


class Scenario:
    """Its copies of the data are `whole`, `spoilt`, `pruned`, `replanned` and `reversed`.

    `spoilt` has other hidden rows, and other values in the cells that the user may not see.
    `replanned` is `pruned` without its keys, or with them on MariaDB, where `pruned` has none.
    """

    def __init__(self, dice, dialect, declares=True):
        self.dialect = dialect
        bulk = dice.fork()
        self.storage = random_storage(bulk, dialect)
        self.rules = rules = random_policy(dice, dialect, self.storage, declares)
        keys = {table: self._lasting_keys(table) for table in COLUMNS}
        self._pruned_storage = self.storage.narrowed(rules.existing_columns, keys)
        whole = max((random_data(bulk) for _ in range(6)), key=self._balance)
        if self.storage.large:
            whole = with_many_hidden_rows(bulk, whole, rules, self.storage.large)
        pruned = rules.prune(whole)
        spoilt = with_other_hidden_cells(bulk, whole, rules)
        self.data = {
            "whole": whole,
            "spoilt": with_other_hidden_rows(bulk, spoilt, rules, self.storage.keyed_by_id()),
            "pruned": pruned,
            "replanned": pruned,
            "reversed": {table: rows[::-1] for table, rows in pruned.items()},
        }
        self._policies = {}

    def __repr__(self):
        return f"<{self.dialect} under {self.rules!r}\nwith {self.storage}>"

    def random_query(self, dice):
        storage = self._pruned_storage
        if self.rules.restricted and dice.chance(3):
            # It may name a column that does not exist for the user.
            columns = {table: kept | COLUMNS[table] for table, kept in storage.columns.items()}
            storage = storage._replace(columns=columns)
        return random_query(dice, self.dialect, storage=storage)

    def copy(self, name):
        storage = self.storage
        if name in ("pruned", "replanned", "reversed"):
            storage = self._pruned_storage
            # With keys, MariaDB's own answer to a lookup that finds no row can be a stale one.
            if (self.dialect == "mysql") != (name == "replanned"):
                storage = HEAPS._replace(columns=storage.columns)
        return copy(self.dialect, name).holding(self.data[name], storage)

    def rewrite(self, query, shortcuts=None):
        """With only the shortcuts that are named, or as rowsec comes for None."""
        # A policy caches its templates, so each plan needs a policy of its own.
        if shortcuts not in self._policies:
            self._policies[shortcuts] = rowsec.Policy.from_dict(self.rules.document())
        policy = self._policies[shortcuts]
        if shortcuts is None:
            return policy.rewrite(query.sql, USER, dialect=self.dialect)
        # Imported late, so that the generator can also try a release without shortcuts.
        from tests.support.plans import only_shortcuts

        with only_shortcuts(*shortcuts):
            return policy.rewrite(query.sql, USER, dialect=self.dialect)

    def denies(self, query):
        return any(map(self.rules.denies, query.tables))

    def reads_restricted(self, query):
        return not query.tables.isdisjoint(self.rules.restricted)

    def accepts(self, query):
        try:
            self.rewrite(query)
        except rowsec.RowsecError:
            return False
        return True

    def original(self, query, name):
        return self.copy(name).outcome(query.sql, query.parameters)

    def other_answers(self, query):
        """What the unchanged query gives on the pruned database when it is planned otherwise."""
        for setting in _PLANNER_SETTINGS.get(self.dialect, ()):
            for name in ("pruned", "replanned"):
                yield self.copy(name).outcome_under(setting, query.sql, query.parameters)

    def secured(self, query, name):
        return self.copy(name).outcome(self.rewrite(query), query.parameters)

    def _lasting_keys(self, table):
        """The columns that are still a key, if they were one, once cells are replaced."""
        if table not in self.rules.restricted:
            return COLUMNS[table]
        # PostgreSQL cannot group such a table by its key, as the docs say.
        if self.dialect == "postgres":
            return []
        return ["id", *(name for name, c in self.rules.columns[table].items() if not c.restricted)]

    def _balance(self, data):
        """It is highest when each table has both visible and hidden rows."""
        pruned = {table: self.rules.visible_rows(data, table) for table in data}
        return sum(min(len(pruned[t]), 2 * (len(data[t]) - len(pruned[t]))) ** 0.5 for t in data)
