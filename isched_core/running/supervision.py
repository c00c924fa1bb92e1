"""What goes on around a run: interruptions, and reports of its progress."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from isched_core.running.run import Run

#: Ctrl-C, a batch system or container, a closed terminal, and Ctrl-Break on Windows.
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def on_first_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """In the block, the first signal that would raise KeyboardInterrupt calls `action`; only a second one raises."""
    seen: list[bool] = []

    def handle(*_: object) -> None:
        if seen:
            raise KeyboardInterrupt
        seen.append(True)
        action()

    is_main = threading.current_thread() is threading.main_thread()
    ours = [number for number in STOP_SIGNALS if is_main and signal.getsignal(number) is signal.default_int_handler]
    for number in ours:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.default_int_handler)


@contextmanager
def interruptible(run: Run) -> Iterator[None]:
    """The first Ctrl-C asks the solver to stop and the second makes it; both leave the best schedule so far."""
    try:
        with on_first_interrupt(run.budget.interrupt):
            yield
    except KeyboardInterrupt:
        run.budget.interrupt()
    if run.budget.interrupted and run.best is None:
        raise KeyboardInterrupt


@contextmanager
def reporting_progress(run: Run, progress: Callable[[Run], None] | None) -> Iterator[None]:
    """Call `progress` ten times a second from a thread of its own, so that no solver has to."""
    if progress is None:
        yield
        return
    finished = threading.Event()

    def report() -> None:
        while not finished.wait(0.1):
            progress(run)

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
