"""Rewrite each statement of a SQLAlchemy engine at the last step before the driver.

That step is the dialect's `do_execute`. It comes after the statement cache and after every
`before_cursor_execute` listener, and engines made by `execution_options()` share it.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from inspect import iscoroutinefunction
from typing import Any

from sqlalchemy import Engine, event
from sqlalchemy.sql.elements import (
    ReleaseSavepointClause,
    RollbackToSavepointClause,
    SavepointClause,
)

from rowsec.connect.drivers.facts import Statement, driver_of
from rowsec.connect.enforcer import Enforcer
from rowsec.connect.engine_errors import Choice, EngineErrors
from rowsec.connect.sqlalchemy.door_fitting import fit_doors, gate_of, noting_disconnects
from rowsec.connect.sqlalchemy.doors import Cursor, Origin, unwrapped
from rowsec.connect.sqlalchemy.pins import take_pinned
from rowsec.connect.sqlalchemy.reflection import fit_reflection
from rowsec.connect.sqlalchemy.refusals import refusing_as_sqlalchemy
from rowsec.dialects import profile
from rowsec.errors import RowsecError, UnknownUser, UnsupportedQuery

USER_OPTION = "rowsec_user"
LOADING_OPTION = "_rowsec_loading_for"
"""The user for whom the ORM is about to keep the rows."""

_SAVEPOINTS = (SavepointClause, ReleaseSavepointClause, RollbackToSavepointClause)
_NO_USER = (
    f"no user was given; use `with policy.as_user(...)` or the execution option {USER_OPTION}. "
    "A block does not reach another thread, the code that consumes its generator, "
    "or the handler of a sync dependency (make that `async def`)"
)
_EXECUTE_STEPS = ("do_execute", "do_execute_no_params", "do_executemany")


AskUser = Callable[[], Any] | None


def secure(
    engine: Any, enforcer: Enforcer, dialect: str | None, user: AskUser, choice: Choice
) -> None:
    if user is not None and (not callable(user) or iscoroutinefunction(user)):
        raise TypeError(
            "secure() takes as `user` a plain function that returns the user; "
            f"for a fixed one, use the execution option {USER_OPTION}"
        )
    engine = getattr(engine, "sync_engine", engine)
    if not isinstance(engine, Engine):
        raise TypeError(f"secure() takes a SQLAlchemy engine, not {type(engine).__name__}")
    while hasattr(engine, "_proxied"):  # made by execution_options()
        engine = engine._proxied
    name = profile(engine.dialect.name if dialect is None else dialect).name
    if gate := gate_of(engine):
        if (gate.enforcer, gate.dialect) != (enforcer, name):
            raise RowsecError("this engine is already secured with another policy or dialect")
        if user not in (None, gate.ask_user) or choice not in (None, gate.choice):
            raise RowsecError(
                "this engine is already secured with another `user` or `engine_errors`"
            )
        return
    Gate(engine, enforcer, name, user, choice)


def _origin(context: Any) -> Origin:
    return Origin() if context is None else Origin.of_statement(context)


def _doubles_percent_signs(context: Any) -> bool:
    compiled = None if context is None else context.compiled
    return compiled is None or bool(compiled.preparer._double_percents)


class Gate:
    """Takes the place of the methods by which one engine's dialect calls the driver."""

    def __init__(
        self, engine: Any, enforcer: Enforcer, dialect: str, ask_user: AskUser, choice: Choice
    ) -> None:
        self.enforcer = enforcer
        self.dialect = dialect
        self.ask_user = ask_user
        self.choice = choice
        self._driver = driver = engine.dialect
        modules = [getattr(driver.dbapi, "__name__", ""), type(driver).__module__]
        self._facts = driver_of(modules, driver.paramstyle)
        self.is_async: bool = driver.is_async
        self.shares_results: bool = driver.name == "duckdb"
        self.setting_up: list[object] = []
        self._original: dict[str, Callable[..., None]] = {}
        for step in _EXECUTE_STEPS:
            self._original[step] = getattr(driver, step)
            setattr(driver, step, getattr(self, step))
        fit_doors(engine, self)
        fit_reflection(driver, self)
        driver._rowsec_gate = self
        event.listen(engine, "before_cursor_execute", self._refuse_detours)

    def user(self, options: Iterable[Mapping[str, Any]]) -> Any:
        """The one user that `as_user`, the function and these options all name, or None."""
        named = [None if self.ask_user is None else self.ask_user()]
        named += [given.get(key) for given in options for key in (USER_OPTION, LOADING_OPTION)]
        others = [user for user in named if user is not None]
        user = self.enforcer.current_user.get(otherwise=others[0] if others else None)
        # No order of precedence: a forgotten default must never outrank the request's user.
        if any(other != user for other in others):
            raise UnknownUser(
                f"as_user(), the {USER_OPTION} options and secure(user=) name different users"
            )
        return user

    @refusing_as_sqlalchemy
    def user_of(self, origin: Origin, sql: object) -> Any:
        with self.enforcer.auditing_refusals(None, self.dialect, sql):
            if (user := self.user(origin.options())) is None:
                raise UnknownUser(_NO_USER)
        return user

    def errors_of(self, pooled: Any) -> EngineErrors:
        raw = getattr(pooled, "driver_connection", pooled)
        errors = EngineErrors.of(self.choice, self.dialect, raw)
        return errors._replace(on_hidden=noting_disconnects(self._driver, pooled))

    def do_execute(self, cursor: Any, statement: str, parameters: Any, context: Any = None) -> None:
        user, sql, [values] = self._passed(cursor, statement, [parameters], context)
        self._send("do_execute", cursor, user, sql, values, context)

    def do_execute_no_params(self, cursor: Any, statement: str, context: Any = None) -> None:
        user, sql, _ = self._passed(cursor, statement, [None], context)
        self._send("do_execute_no_params", cursor, user, sql, context)

    def do_executemany(
        self, cursor: Any, statement: str, parameters: Any, context: Any = None
    ) -> None:
        # The driver would format the text for some sets and, for None, not.
        sets = [() if values is None else values for values in parameters]
        user, sql, sets = self._passed(cursor, statement, sets, context)
        self._send("do_executemany", cursor, user, sql, sets, context)

    @refusing_as_sqlalchemy
    def rewritten(
        self, cursor: Any, sql: Any, parameter_sets: list[Any], user: Any, context: Any = None
    ) -> Statement:
        if self._driver.driver in ("pymysql", "aiomysql"):
            from rowsec.connect.dbapi.pymysql import encoded_types, plain_parameters

            with self.enforcer.auditing_refusals(user, self.dialect, sql):
                known = encoded_types(cursor)
                parameter_sets = [plain_parameters(values, known) for values in parameter_sets]
        facts = self._facts
        if not _doubles_percent_signs(context):  # clickhouse-connect's dialect then halves none
            facts = facts._replace(without_parameters="kept")
        with self.enforcer.auditing_refusals(user, self.dialect, sql):
            sql, sets, formatting = facts.many(cursor, sql, parameter_sets, profile(self.dialect))
        pinned = None if context is None else take_pinned(context.execution_options)
        edition = pinned or self.enforcer.edition
        sql = edition.rewrite(sql, user=user, dialect=self.dialect, formatting=formatting)
        return Statement(sql, sets, formatting)

    def _passed(
        self, cursor: Any, sql: str, parameter_sets: list[Any], context: Any
    ) -> tuple[Any, str, list[Any]]:
        """The user, and what the driver may get. SQLAlchemy's own statements have no user."""
        if context is not None:
            if context.root_connection in self.setting_up:
                return None, sql, parameter_sets
            if type(getattr(context.compiled, "statement", None)) in _SAVEPOINTS:
                return None, context.compiled.string, parameter_sets  # not as a listener left it
        user = self.user_of(_origin(context), sql)
        sql, sets, _ = self.rewritten(unwrapped(cursor), sql, parameter_sets, user, context)
        return user, sql, sets

    def _send(self, step: str, cursor: Any, user: Any, sql: str, *rest: Any) -> None:
        run = partial(self._original[step], unwrapped(cursor), sql, *rest)
        if isinstance(cursor, Cursor):
            cursor._send(sql, user, run)
        else:
            run()

    @refusing_as_sqlalchemy
    def _refuse_detours(
        self, connection: Any, cursor: Any, sql: str, parameters: Any, context: Any, many: bool
    ) -> None:
        for step in _EXECUTE_STEPS:
            if getattr(self._driver.dispatch, step):
                user = self.user_of(_origin(context), sql)
                with self.enforcer.auditing_refusals(user, self.dialect, sql):
                    raise UnsupportedQuery(
                        f"the engine has a {step} listener, which could run the query unfiltered"
                    )
