"""Keep what an engine's error may quote from hidden rows away from the caller."""

import logging
import re
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple, TypeVar

from rowsec.connect.early_errors import is_early
from rowsec.dialects import profile
from rowsec.errors import RowsecError

logger = logging.getLogger("rowsec.engine_errors")
logger.addHandler(logging.NullHandler())

HIDDEN = (
    "the engine's error is not shown, since it could quote rows that the user may not see; "
    "it went to the logger rowsec.engine_errors"
)
Choice = Literal["hide", "show"] | None

_Value = TypeVar("_Value")


class EngineErrors(NamedTuple):
    """What becomes of the errors of one connection."""

    dialect: str
    are_hidden: bool
    unproven: str = ""
    """A pattern for those that are hidden even if the others are not."""
    on_hidden: Callable[[Exception, Exception], None] | None = None
    """Gets the original and its replacement, to carry over what a pool needs to know."""

    @classmethod
    def of(cls, choice: Choice, dialect: str, connection: object) -> "EngineErrors":
        """Unless the caller chose, errors are shown only where they are proven harmless."""
        if choice is not None:
            return cls(dialect, choice != "show")
        rules = profile(dialect).fence
        is_proven = rules.proven_on is not None and re.search(rules.proven_on, _version(connection))
        return cls(dialect, not is_proven, rules.unproven_errors)

    def may_tell(self, error: Exception) -> bool:
        return self.are_hidden or bool(self.unproven and re.search(self.unproven, str(error)))

    def call(self, method: Callable[..., _Value], /, *arguments: Any, **options: Any) -> _Value:
        """Call the driver for anything but to start a statement."""
        try:
            return method(*arguments, **options)
        except Exception as error:
            if (replacement := self._replacement(error, None)) is None:
                raise
        # Raised inside the handler, it would hold the original as its context.
        raise replacement

    def execute(self, statement: str, run: Callable[[], _Value]) -> _Value:
        """Call the driver to start a statement, which is when it parses and binds."""
        try:
            return run()
        except Exception as error:
            if (replacement := self._replacement(error, statement)) is None:
                raise
        raise replacement

    async def wait(self, run: Callable[[], Awaitable[_Value]], statement: str = "") -> _Value:
        """Await the driver. `statement` is given if the call starts one."""
        try:
            return await run()
        except Exception as error:
            if (replacement := self._replacement(error, statement)) is None:
                raise
        raise replacement

    def reader(self, method: Callable[..., Any], /, *arguments: Any) -> Any:
        """Call the driver for an Arrow reader. The query runs on, and can fail, as that is read."""
        reader = self.call(method, *arguments)
        if not self.are_hidden:
            return reader
        batches = iter(lambda: self.call(reader.read_next_batch), None)
        return type(reader).from_batches(reader.schema, batches)

    def _replacement(self, error: Exception, statement: str | None) -> Exception | None:
        """What to raise in the error's place, or None if it may be shown."""
        if isinstance(error, RowsecError | StopIteration | StopAsyncIteration):
            return None
        if not self.may_tell(error) or (
            statement and _is_surely_early(error, self.dialect, statement)
        ):
            _drop_driver_objects(error)
            return None
        logger.error("hid an error of %s", self.dialect, exc_info=error)
        replacement = _blank(type(error))
        if self.on_hidden is not None:
            # A failure here must not escape, with the original as its context.
            with suppress(Exception):
                self.on_hidden(error, replacement)
        return replacement


def check_choice(choice: object) -> None:
    if choice not in ("hide", "show", None):
        raise ValueError(f"engine_errors must be 'hide' or 'show', not {choice!r}")


def _version(connection: object) -> str:
    """The engine's version, if the driver knows it without a query. Otherwise nothing."""
    packages = {kind.__module__.partition(".")[0] for kind in type(connection).__mro__}
    with suppress(Exception):
        if packages & {"_duckdb", "duckdb", "duckdb_engine", "duckdb_sqlalchemy"}:
            return str(sys.modules["duckdb"].__duckdb_version__)
        if packages & {"MySQLdb", "aiomysql", "asyncmy", "pymysql"}:
            return str(connection.get_server_info())  # type: ignore[attr-defined]
    return ""


def _is_surely_early(error: Exception, dialect: str, statement: str) -> bool:
    with suppress(Exception):  # Reading a driver's error runs the driver's code.
        return is_early(error, dialect, statement)
    return False


def _blank(kind: type[Exception]) -> Exception:
    """A new error of the class, with the fixed text."""
    with suppress(Exception):
        if HIDDEN in str(error := kind(HIDDEN)):
            return error
    # This class is built from more than a text. A plain subclass is caught wherever it is.
    members = {name: getattr(Exception, name) for name in ("__init__", "__str__", "__repr__")}
    plain: type[Exception] = type(kind.__name__, (kind,), members | {"__module__": kind.__module__})
    return plain(HIDDEN)


def _drop_driver_objects(error: Exception) -> None:
    """An error that is shown must not hand over the unfiltered cursor or connection."""
    if isinstance(error, AttributeError):
        error.obj = None
    for name in vars(error).keys() & {"connection", "cursor"}:
        setattr(error, name, None)
    if getattr(error, "cursor", None) is not None:
        # psycopg2's is read-only, but unpickling sets the error's state without it.
        error.__setstate__({name: getattr(error, name, None) for name in ("pgcode", "pgerror")})
