"""Rewrite each statement that Django passes to an execute wrapper."""

import re
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from traceback import walk_stack
from typing import Any

from rowsec.access.tables import cells_of
from rowsec.access.users import User
from rowsec.connect.dbapi.base import Binding
from rowsec.connect.django.doors import Guard, drivers_cursor, fit_doors, start_statement
from rowsec.connect.django.grouping import fit_grouping
from rowsec.connect.drivers.facts import driver_of
from rowsec.connect.enforcer import Enforcer
from rowsec.connect.engine_errors import Choice, EngineErrors
from rowsec.errors import RowsecError, UnsupportedQuery
from rowsec.rewrite.parse.formatting import Formatting

_DIALECTS = {"postgresql": "postgres", "sqlite": "sqlite"}
# Django adds these to each SQLite connection. They compute from their arguments alone.
_SQLITE_FUNCTIONS = frozenset(
    """
    django_date_extract django_date_trunc django_datetime_cast_date django_datetime_cast_time
    django_datetime_extract django_datetime_trunc django_format_dtdelta django_time_diff
    django_time_extract django_time_trunc django_timestamp_diff
    any_value bitxor cot lpad md5 rand regexp repeat reverse rpad sha1 sha224 sha256 sha384 sha512
    stddev_pop stddev_samp var_pop var_samp
    """.split()
)
_TRANSACTION_STEP = re.compile(r'BEGIN(?: [A-Z]+)?|(?:RELEASE |ROLLBACK TO )?SAVEPOINT "\w+"')
_TRANSACTION_METHODS = frozenset(
    "_savepoint _savepoint_commit _savepoint_rollback _start_transaction_under_autocommit".split()
)
_IN_ASYNC_CODE = (
    "django_wrapper() cannot be used in async code, whose queries run on another thread's "
    "connection and would not be filtered; use it in sync middleware, or under sync_to_async"
)


class ExecuteWrapper(Guard):
    """Makes every statement on a Django connection see only one user's rows."""

    def __init__(self, enforcer: Enforcer, user: str | User, choice: Choice) -> None:
        with enforcer.auditing_refusals(user, None):
            enforcer.rights(user)
        _refuse_async_code()
        fit_doors()
        fit_grouping()
        self._enforcer, self._user, self._choice = enforcer, user, choice

    def __call__(
        self, execute: Callable[..., Any], sql: Any, params: Any, many: bool, context: Any
    ) -> Any:
        cursor = context["cursor"]
        binding = self._binding(context["connection"], sql)
        start_statement(cursor, binding.errors)
        if many:
            binding.refuse("under Django, executemany() is refused; use execute() to read", sql)
        if not _is_transaction_step(sql):
            rewritten = _for_sqlite if binding.dialect == "sqlite" else Binding.rewritten
            sql, params, *_ = rewritten(binding, drivers_cursor(cursor), sql, params)
        # Django would return the driver's cursor, whose `execute` passes no wrapper.
        return None if execute(sql, params, many, context) is None else cursor

    def restricts_columns(self, table: str) -> bool:
        try:
            return cells_of(self._enforcer.rights(self._user).table(table)) is not None
        except RowsecError:  # The statement will be refused, with an audit record.
            return False

    def _binding(self, connection: Any, sql: Any) -> Binding:
        raw = connection.connection
        with self._enforcer.auditing_refusals(self._user, None, sql):
            if (dialect := _DIALECTS.get(connection.vendor)) is None:
                raise UnsupportedQuery(
                    f"django_wrapper supports SQLite and PostgreSQL, not {connection.vendor}"
                )
            driver = driver_of([kind.__module__ for kind in type(raw).__mro__], "format")
        errors = EngineErrors.of(self._choice, dialect, raw)
        return Binding(self._enforcer, self._user, dialect, driver, errors)


def _refuse_async_code() -> None:
    """By Django's own test, which a notebook may have switched off to query from its loop."""
    import_module("django.utils.asyncio").async_unsafe(_IN_ASYNC_CODE)(lambda: None)()


def _for_sqlite(binding: Binding, cursor: Any, sql: Any, params: Any) -> tuple[str, Any]:
    """Django has its own rules for turning `%s` into `?`, so the text is checked after them."""
    if params is not None and isinstance(sql, str):
        names = list(params) if isinstance(params, Mapping) else None
        sql = cursor.convert_query(sql, param_names=names)
    formatting = Formatting(functions=_SQLITE_FUNCTIONS)
    sql = binding.enforcer.rewrite(sql, user=binding.user, dialect="sqlite", formatting=formatting)
    # Django converts the text once more, which then does nothing but undo this.
    return sql if params is None else sql.replace("%", "%%"), params


def _is_transaction_step(sql: Any) -> bool:
    """Whether `atomic()` or a savepoint sends this. The same text from anyone else is refused."""
    if type(sql) is not str or not _TRANSACTION_STEP.fullmatch(sql):
        return False
    return any(
        frame.f_code.co_name in _TRANSACTION_METHODS
        and frame.f_globals.get("__name__", "").startswith("django.db.backends.")
        for frame, _ in walk_stack(sys._getframe())
    )
