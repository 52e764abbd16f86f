"""How large and how deep a query may be, and the room that parsing such a query needs."""

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from rowsec.errors import UnsupportedQuery

MAX_CHARACTERS = 2_000_000
MAX_DEPTH = 200
"""Brackets and CASE expressions inside one another."""

_FRAMES_PER_LEVEL = 60
_STACK_BYTES = 256 * 1024 * 1024
_room = threading.Lock()

Result = TypeVar("Result")


def check_size(sql: str) -> None:
    if len(sql) > MAX_CHARACTERS:
        raise UnsupportedQuery(f"the query is longer than {MAX_CHARACTERS:,} characters")


def with_room(work: Callable[[], Result], *, deep: bool) -> Result:
    """Run recursive work; on a stack of its own if it is `deep`, or turns out to be.

    sqlglot takes some 25 frames for each level of nesting, so Python's usual limit stops it at
    about 35 levels. Compiled sqlglot checks no limit at all.
    """
    if not deep:
        try:
            return work()
        except RecursionError:
            pass
    outcome: list[Result] = []
    failure: list[BaseException] = []

    def run() -> None:
        try:
            outcome.append(work())
        except RecursionError:
            failure.append(UnsupportedQuery("the query nests too deeply"))
        except BaseException as error:
            failure.append(error)

    # Both settings belong to the whole process, so they are put back, under a lock.
    with _room:
        limit = sys.getrecursionlimit()
        thread = threading.Thread(target=run, name="rowsec-parse", daemon=True)
        sys.setrecursionlimit(max(limit, MAX_DEPTH * _FRAMES_PER_LEVEL))
        try:
            size = threading.stack_size(_STACK_BYTES)
            try:
                thread.start()
            finally:
                threading.stack_size(size)
            thread.join()
        finally:
            sys.setrecursionlimit(limit)
    if failure:
        raise failure[0]
    return outcome[0]


def in_one_block(work: Callable[[], Result]) -> Result:
    """Run recursive work in a block of stack that it does not outgrow."""
    return work()


# CPython maps a block of 16 KB for frames each time that a call enters it, and unmaps it on return.
# For a frame of 128 KB it maps twice that, and the frames that follow go into the other half.
in_one_block.__code__ = in_one_block.__code__.replace(co_stacksize=16 * 1024)
