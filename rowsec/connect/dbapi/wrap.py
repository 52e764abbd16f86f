"""Tell from a connection which driver it is, and wrap it."""

import sys
from collections.abc import Iterator
from importlib import import_module
from inspect import iscoroutinefunction
from typing import Any

from rowsec.access.users import User
from rowsec.connect.dbapi import adbc
from rowsec.connect.dbapi.base import Binding, Wrapper
from rowsec.connect.drivers.facts import Driver, driver_of
from rowsec.connect.enforcer import Enforcer
from rowsec.connect.engine_errors import Choice, EngineErrors
from rowsec.dialects import profile
from rowsec.errors import UnsupportedQuery


def wrap(
    raw: Any, enforcer: Enforcer, user: str | User, dialect: str | None, choice: Choice
) -> Any:
    modules = [kind.__module__ for kind in type(raw).__mro__]
    with enforcer.auditing_refusals(user, dialect):
        enforcer.rights(user)
        _check_kind(raw, modules)
        driver = driver_of(modules, _paramstyle(raw))
        if "adbc_driver_manager.dbapi" in modules:
            driver = adbc.driver_behind(raw)
        wrapper = _wrapper(raw, driver)
        if dialect is None:
            if driver.dialect is None:
                raise UnsupportedQuery(
                    f"rowsec does not know the dialect of {_name(raw)}; pass dialect="
                )
            dialect = driver.dialect
        dialect = profile(dialect).name
    errors = EngineErrors.of(choice, dialect, raw)
    binding = Binding(enforcer, user, dialect, driver, errors)
    return import_module(wrapper).Connection(raw, binding)


def _check_kind(raw: Any, modules: list[str]) -> None:
    if isinstance(raw, Wrapper):
        raise UnsupportedQuery("this connection is already wrapped; pass the driver's own")
    if any(module.startswith("sqlalchemy.") for module in modules):
        raise UnsupportedQuery("for SQLAlchemy, use policy.secure(engine)")
    if any(module.startswith("django.") for module in modules):
        raise UnsupportedQuery("for Django, use policy.django_wrapper(user)")
    if not callable(getattr(raw, "cursor", None)):
        kind = type(raw).__name__
        advice = "; wrap each connection that you take from it" if kind.endswith("Pool") else ""
        raise TypeError(f"connect() takes a DB-API connection, not {kind}{advice}")


def _wrapper(raw: Any, driver: Driver) -> str:
    # asyncpg's pooled connections hide that their methods are coroutines.
    is_async = hasattr(raw, "__aenter__") or hasattr(raw, "fetchval")
    if driver.async_wrapper and is_async:
        return driver.async_wrapper
    if hasattr(raw, "__aenter__") or iscoroutinefunction(getattr(raw, "close", None)):
        raise UnsupportedQuery(
            f"{_name(raw)} is asynchronous, and neither asyncpg nor psycopg; "
            "use policy.secure() on an async SQLAlchemy engine"
        )
    return driver.wrapper


def _paramstyle(raw: Any) -> str | None:
    for holder in (raw, *_modules(raw)):
        if isinstance(style := getattr(holder, "paramstyle", None), str):
            return style
    return None


def _modules(raw: Any) -> Iterator[object]:
    """The modules of the connection's classes, each followed by the packages around it."""
    for kind in type(raw).__mro__:
        name = kind.__module__
        while name:
            yield sys.modules.get(name)
            name = name.rpartition(".")[0]


def _name(raw: Any) -> str:
    return f"{type(raw).__module__}.{type(raw).__qualname__}"
