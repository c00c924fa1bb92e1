"""Keeps the tests' processes from compiling the same kernel at the same time."""

import fcntl
import zlib
from pathlib import Path

from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

LOCKS = Path(__file__).parent.parent / "build" / "kernel-locks"


def take_turns():
    """From now on, this process waits for one that is compiling a kernel, and then finds that kernel in the cache."""
    LOCKS.mkdir(parents=True, exist_ok=True)
    load_or_compile = Dispatcher.compile

    def in_turn(dispatcher, signature):
        function = dispatcher.py_func
        if not function.__module__.startswith("isched"):
            return load_or_compile(dispatcher, signature)
        name = f"{function.__module__}.{function.__name__}-{zlib.crc32(str(signature).encode())}"
        # numba's own lock stops a run's clock. Callers are locked before their callees, so there is no deadlock.
        with global_compiler_lock, (LOCKS / name).open("w") as file:
            fcntl.lockf(file, fcntl.LOCK_EX)
            return load_or_compile(dispatcher, signature)

    Dispatcher.compile = in_turn
