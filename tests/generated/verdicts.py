"""The verdict on a query: the pruned database, the plain plan and the shortcuts must agree."""

from typing import NamedTuple

import duckdb

import rowsec
from tests.generated import gaps
from tests.generated.company import SPOILT
from tests.generated.copies import Crash

EQUAL = "equal"
BOTH_REJECT = "rejected by both"
HIDDEN_ERROR = "failed on hidden data (errors are not proven here)"
DIFFERENT = "different"
DENIED = "rightly denied"
KNOWN_GAP = "in known gaps"

_ERRORS = "errors differ"
_NAMES = "column names differ"

PLAIN = ()
BOTH_PLANS = (None, PLAIN)
"""A plan is the names of the shortcuts that are on, or None for all of them."""


class Verdict(NamedTuple):
    kind: str
    detail: str = ""
    """The evidence of a difference, or the name of a known gap."""
    took_shortcut: bool = False


def errors_are_proven(dialect):
    old_duckdb = dialect == "duckdb" and duckdb.__version__.startswith("1.")
    return dialect != "clickhouse" and not old_duckdb


def judge(scenario, query, plans=BOTH_PLANS):
    """The worst verdict of `plans`, of which the first ships. Equal texts are run once."""
    try:
        return _judge(scenario, query, plans)
    except Crash as crash:
        if crash.args == (query.sql,):
            return Verdict(KNOWN_GAP, "the original crashes the engine")
        return _different("crashes the engine", query, rewritten=repr(crash.args[0]))


def _judge(scenario, query, plans):
    try:
        texts = [*dict.fromkeys(scenario.rewrite(query, plan) for plan in plans)]
    except rowsec.RowsecError as error:
        return _judge_refusal(scenario, query, error)
    if scenario.denies(query):
        return _different("not denied", query)
    expected = scenario.original(query, "pruned")
    verdicts = [_judge_text(scenario, query, expected, sql, sql == texts[0]) for sql in texts]
    order = [DIFFERENT, KNOWN_GAP, HIDDEN_ERROR, BOTH_REJECT, EQUAL]
    worst = min(verdicts, key=lambda verdict: order.index(verdict.kind))
    return worst._replace(took_shortcut=len(texts) > 1)


def difference(query, expected, actual):
    """What differs between two outcomes of a query, or None."""
    if isinstance(expected, str) or isinstance(actual, str):
        return None if expected == actual else _ERRORS
    if expected.rows != actual.rows and (query.ordered or expected.bag() != actual.bag()):
        return "rows differ"
    if _names(query, expected) != _names(query, actual):
        return _NAMES
    return None


def _judge_refusal(scenario, query, error):
    if isinstance(error, rowsec.AccessDenied) and scenario.denies(query):
        return Verdict(DENIED)
    if isinstance(scenario.original(query, "pruned"), str):
        return Verdict(BOTH_REJECT)
    if gap := gaps.of_refusal(scenario.dialect, query, str(error)):
        return Verdict(KNOWN_GAP, gap)
    return _different("refused", query, refusal=error)


def _judge_text(scenario, query, expected, sql, ships):
    def different(cause, **facts):
        which = "with shortcuts" if ships else "plain"
        return _different(cause, query, plan=which, rewritten=repr(sql), expected=expected, **facts)

    actual = scenario.copy("spoilt").outcome(sql, query.parameters)
    fails, proven = isinstance(actual, str), errors_are_proven(scenario.dialect)
    # Once one database agrees with the pruned one, only the plan that ships is tried on a third.
    if not (fails or difference(query, expected, actual)) and not (proven and ships):
        return Verdict(EQUAL)
    unspoilt = scenario.copy("whole").outcome(sql, query.parameters)
    excused = fails and not proven
    if not excused and (difference(query, unspoilt, actual) or (fails and SPOILT in actual)):
        return different("hidden data changes the outcome", actual=actual, unspoilt=unspoilt)
    if _both_fail(expected, unspoilt):
        return Verdict(BOTH_REJECT)
    if not (cause := difference(query, expected, unspoilt)):
        return Verdict(HIDDEN_ERROR if excused else EQUAL)
    if gap := _gap(scenario.dialect, query, cause, expected, unspoilt):
        return Verdict(KNOWN_GAP, gap)
    # A hidden column is missing only from the pruned database, so it cannot be the cause.
    if isinstance(expected, str) and expected == scenario.original(query, "whole"):
        return Verdict(KNOWN_GAP, "runs, though the engine rejects the original for anyone")
    others = scenario.other_answers(query)
    if any(_both_fail(each, unspoilt) or not difference(query, each, unspoilt) for each in others):
        return Verdict(KNOWN_GAP, "equal to the original's answer under another plan")
    return different(cause, actual=unspoilt)


def _both_fail(one, other):
    return isinstance(one, str) and isinstance(other, str)


def _gap(dialect, query, cause, expected, actual):
    if cause == _ERRORS:
        return gaps.of_errors(dialect, query, expected, actual)
    if cause == _NAMES and len(expected.columns) == len(actual.columns):
        if dialect == "mysql" and len({*expected.columns}) < len({*actual.columns}):
            return gaps.of_repeated_name(query)
        pairs = zip(_names(query, expected), _names(query, actual), strict=True)
        found = [gaps.of_name(dialect, query, one, other) for one, other in pairs if one != other]
        return all(found) and found[0]
    return None


def _names(query, result):
    return [None if i in query.free_names else name for i, name in enumerate(result.columns)]


def _different(cause, query, **facts):
    facts = {"query": repr(query.sql), "parameters": query.parameters, **facts}
    return Verdict(DIFFERENT, "\n  ".join([cause, *(f"{k}: {v}" for k, v in facts.items())]))
