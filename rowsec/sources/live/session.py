"""A connection on which each statement is read-only, has a time limit and is rolled back."""

import math
import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DBAPIError, NoSuchModuleError

from rowsec.addresses import Url
from rowsec.connect.early_errors import is_early
from rowsec.connect.engine_errors import EngineErrors
from rowsec.sources.errors import CutShort, DataError, QueryError
from rowsec.sources.live.engines import DRIVERS, not_installed, profile_of
from rowsec.sources.live.urls import Secrets, parse_url, sqlite_file
from rowsec.sources.live.values import keep_text

T = TypeVar("T")

_DEFAULT_SECONDS = 30
_MOST_SECONDS = 86_400
_SQLITE_STEPS = 10_000
_NAMES = {"postgresql": "PostgreSQL", "mysql": "MySQL", "mariadb": "MariaDB", "sqlite": "SQLite"}
_HIDDEN = (
    "the text is not shown, since this engine can quote rows that the user may not see; "
    "run the query as an administrator"
)


class Session:
    def __init__(self, url: Url) -> None:
        self._given = url
        self._url = parse_url(url)
        self._secrets = Secrets(self._url)
        self._backend = self._url.get_backend_name()
        self._seconds = _timeout()
        self._deadline = math.inf
        self._open: Connection | None = None
        self.profile = profile_of(url.scheme)
        database = sqlite_file(self._url).name if self._backend == "sqlite" else self._url.database
        self.label = self._secrets.removed_from(database or self._backend)
        self._engine: Engine = self._attempt(self._create_engine)
        event.listen(self._engine, "before_cursor_execute", keep_text)
        self._connection()  # a wrong address is one error, not a finding on every table

    @property
    def engine_name(self) -> str:
        return "MariaDB" if self._is_mariadb else _NAMES.get(self._backend, self._backend)

    def run(self, work: Callable[[Connection], T], sql: str = "", limit: int | None = None) -> T:
        """The result of `work`, which runs `sql` and reads at most `limit` of its rows."""
        connection = self._connection()
        self._deadline = time.monotonic() + self._seconds
        try:
            for statement in self._guards(limit):
                connection.exec_driver_sql(statement)
            return work(connection)
        except Exception as error:  # a driver may raise anything, and say anything
            failure = self._failure(error, sql)
        finally:
            self._deadline = math.inf
            try:
                connection.rollback()
            except DBAPIError:
                self.release()
        # Raised inside the handler, it would hold the driver's error as its context.
        raise failure

    def release(self) -> None:
        if self._open is not None:
            with suppress(DBAPIError):
                self._open.close()
            self._open = None

    def _guards(self, limit: int | None) -> list[str]:
        """Sent before every statement, so that none can lift them for the next."""
        milliseconds = math.ceil(self._seconds * 1000)
        if self._backend == "postgresql":
            # Both end with the transaction, so behind a pooler no other client inherits them.
            return ["SET TRANSACTION READ ONLY", f"SET LOCAL statement_timeout = {milliseconds}"]
        if self._backend in ("mysql", "mariadb"):
            timeout = f"max_execution_time = {milliseconds}"
            if self._is_mariadb:
                timeout = f"max_statement_time = {milliseconds / 1000}"
            settings = f"SET SESSION {timeout}, sql_select_limit = {limit or 2**64 - 1}"
            # For one transaction it would not do: CREATE and DROP end that before they run.
            return [settings, "SET SESSION TRANSACTION READ ONLY"]
        return []

    @property
    def _is_mariadb(self) -> bool:
        return bool(getattr(self._engine.dialect, "is_mariadb", False))

    def _failure(self, error: Exception, sql: str) -> QueryError:
        # Drivers report a timeout in many ways, but the clock is the same for all.
        if self._backend in DRIVERS and time.monotonic() >= self._deadline:
            return CutShort(f"cut short after {self._seconds:g} s; ROWSEC_TIMEOUT sets the limit")
        original = _original(error)
        text = self._text(original)
        early = is_early(original, self.profile.name, sql)
        is_lost = self._open is None or self._open.invalidated
        driver = None if is_lost else self._connection().connection.driver_connection
        is_safe = early or not EngineErrors.of(None, self.profile.name, driver).may_tell(original)
        hidden_as = None if is_safe else f"{type(original).__name__}: {_HIDDEN}"
        return QueryError(text.splitlines()[0], whole=text, is_early=early, hidden_as=hidden_as)

    def _text(self, error: Exception) -> str:
        is_coded = len(error.args) == 2 and isinstance(error.args[0], int)  # as MySQL's are
        text = str(error.args[1] if is_coded else error).strip() or type(error).__name__
        return self._secrets.removed_from(text)

    def _connection(self) -> Connection:
        if self._open is None or self._open.invalidated:
            self.release()
            self._open = self._attempt(self._engine.connect)
        return self._open

    def _attempt(self, step: Callable[[], T]) -> T:
        try:
            return step()
        except DataError:
            raise
        except (ImportError, NoSuchModuleError):
            failure = not_installed(self._given.scheme)
        except UnicodeEncodeError:  # Its text quotes the character, which may be the password's.
            failure = DataError(f"{self._given}: the driver cannot encode a character of the URL")
        except Exception as error:
            cause = " ".join(self._text(_original(error)).split())
            failure = DataError(f"{self._given}: cannot connect: {cause}")
        raise failure

    def _create_engine(self) -> Engine:
        url, options = self._url, dict[str, Any]()
        if self._backend == "sqlite":
            url, options = url.set(query={}), {"creator": self._open_sqlite}
        elif url.get_driver_name() in DRIVERS.get(self._backend, ()):
            waits = {"connect_timeout": max(math.ceil(self._seconds), 2)}
            if self._backend != "postgresql":  # for a server that accepts and then says nothing
                waits["read_timeout"] = math.ceil(self._seconds) + 5
            options["connect_args"] = {key: waits[key] for key in waits if key not in url.query}
        if self._backend == "postgresql":
            # This overrules autocommit in the URL, under which the guards would end at once.
            options["isolation_level"] = "READ COMMITTED"
        return create_engine(url, poolclass=NullPool, **options)

    def _open_sqlite(self) -> sqlite3.Connection:
        file = sqlite_file(self._url)
        if not file.is_file():
            raise DataError(f"{file}: there is no such SQLite file")
        address = f"{file.absolute().as_uri()}?mode=ro"
        connection = sqlite3.connect(address, uri=True, timeout=self._seconds)
        connection.set_progress_handler(lambda: time.monotonic() > self._deadline, _SQLITE_STEPS)
        try:
            connection.execute("PRAGMA schema_version")  # fails on a file of another kind
        except sqlite3.Error:
            connection.close()
            raise
        return connection


def _original(error: Exception) -> Exception:
    original = error.orig if isinstance(error, DBAPIError) else error
    return original if isinstance(original, Exception) else error


def _timeout() -> float:
    with suppress(ValueError):
        seconds = float(os.environ.get("ROWSEC_TIMEOUT") or _DEFAULT_SECONDS)
        if 0 < seconds <= _MOST_SECONDS:
            return seconds
    raise DataError(
        f"ROWSEC_TIMEOUT must be a number of seconds, above 0 and up to {_MOST_SECONDS}"
    )
