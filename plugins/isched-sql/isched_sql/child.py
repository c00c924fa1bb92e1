"""Runs a query in a child process, and ends that when it takes too much.

DuckDB's own memory limit leaves out the values that a query builds, so one long list would pass it by gigabytes.
"""

import time
from contextlib import suppress
from typing import Any

from isched_core import InputError
from isched_core.plugin import ChildProcess
from isched_sql import limits
from isched_sql.usage import Reply, Tables

_LOOK_EVERY = 0.02
_ADVICE = "look for a join without a condition, or a recursion without an end"


def answer(text: str, tables: Tables) -> Reply:
    child = ChildProcess("isched_sql.worker:serve")
    try:
        child.send((text, tables, limits.CELLS))
        reply: Reply | None = _reply_within_limits(child)
    except ChildProcessError as error:
        raise InputError(f"DuckDB crashed: {error}") from None
    finally:
        child.kill()
    if reply is None:
        raise InputError(f"it was stopped at the limit of {limits.CELLS:,} cells; {_ADVICE}")
    return reply


def _reply_within_limits(child: ChildProcess) -> Any:
    deadline = time.monotonic() + limits.SECONDS
    while time.monotonic() < deadline:
        with suppress(TimeoutError):
            return child.receive(_LOOK_EVERY)
        if child.memory() > limits.MEGABYTES * 10**6:
            raise InputError(f"it was stopped at the limit of {limits.MEGABYTES:,} MB of memory; {_ADVICE}")
    raise InputError(f"it was stopped at the limit of {limits.SECONDS:g} seconds; {_ADVICE}")
