"""Databases that are made once and filled again for each scenario, which is far quicker."""

import itertools
import re
from functools import cache

from tests import engines
from tests.engines import EngineError
from tests.generated.company import COLUMNS
from tests.generated.storage import HEAPS, statements

ONE_NAMESPACE = ("mysql", "clickhouse", "spark")
"""Their copies share a server's schemas, so each has `main` and `archive` under other names."""

NO_ROWS = {table: [] for table in COLUMNS}

_SCHEMA = re.compile(r"\b(?:(ma)in|(archi)ve)\b", re.IGNORECASE)
_numbers = itertools.count(10)


class Crash(Exception):
    """This SQL ended the engine. The next copy is on a new one."""


class Copy:
    def __init__(self, dialect):
        self._dialect = dialect
        self._content = None
        self._number = str(next(_numbers)) if dialect in ONE_NAMESPACE else None
        engine = engines.get(dialect)
        if dialect == "duckdb":
            self.database = engine.create_on_disk()
        else:
            self.database = engine.create({}, name=self._number and self._own("main"))
        self.database.add_schema(self._own("archive"))
        if dialect == "postgres":
            self.database.execute("SET jit = off")

    def holding(self, data, storage=HEAPS):
        if self._content != (data, storage):
            old_views = self._content[1].views if self._content else ()
            self._content = None
            for statement in statements(self._dialect, storage, data, old_views):
                self.database.execute(self._own(statement))
            self._content = data, storage
        return self

    def outcome(self, sql, parameters=None):
        """The result, or the first line of the error: the others quote the query."""
        try:
            result = self.database.run(self._own(sql), parameters)
        except EngineError as error:
            if "Lost connection to MySQL server" in str(error):
                engines.forget(self._dialect)
                copy.cache_clear()
                raise Crash(sql) from error
            return self._shared(str(error).strip().partition("\n")[0])
        return result._replace(columns=[*map(self._shared, result.columns)])

    def outcome_under(self, setting, sql, parameters):
        """`setting` is a statement to run before and one to run after, or is empty."""
        for statement in setting[:1]:
            self.database.execute(statement)
        outcome = self.outcome(sql, parameters)
        for statement in setting[1:]:
            self.database.execute(statement)
        return outcome

    def _own(self, text):
        """The names keep their length, since MariaDB cuts column names and messages short."""
        if self._dialect == "spark":
            # Its catalog takes only ASCII names.
            text = re.sub("(?i)(b)ü(ro)", r"\1u\2", text)
        return _SCHEMA.sub(rf"\1\g<2>{self._number}", text) if self._number else text

    def _shared(self, text):
        if self._dialect == "sqlite":
            # From the sixth on, it numbers the columns of one name at random.
            return re.sub(r":[0-9]{4,}$", ":n", text)
        if not self._number:
            return text
        return re.sub(rf"(?i)(ma|archi){self._number}", r"\1..", text)


@cache
def copy(dialect, purpose):
    return Copy(dialect)
