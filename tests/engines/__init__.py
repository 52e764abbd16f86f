"""Real SQL engines behind one interface: `get("postgres").create(tables).run(sql)`."""

import atexit
from importlib import import_module

import pytest

from tests.engines.base import Database, Engine, EngineError, Table
from tests.engines.results import Result

__all__ = [
    "ENGINES",
    "ENGINE_PARAMS",
    "Database",
    "Engine",
    "EngineError",
    "Result",
    "Table",
    "get",
]

ENGINES = ("duckdb", "sqlite", "postgres", "mysql", "clickhouse", "spark")
_HEAVY = {"mysql", "clickhouse", "spark"}
ENGINE_PARAMS = [
    pytest.param(name, marks=[pytest.mark.engines] if name in _HEAVY else []) for name in ENGINES
]


_running = {}


def get(name):
    """The engine of a dialect, started on first use and stopped when the process exits."""
    if name not in _running:
        _running[name] = import_module(f"tests.engines.{name}_engine").start()
        atexit.register(_running[name].stop)
    return _running[name]


def forget(name):
    """After a crash, so that `get` starts the engine again."""
    del _running[name]
