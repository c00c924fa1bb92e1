"""The child process, which searches for one task at a time."""

import os
import queue
import threading
from collections.abc import Callable

# It does no linear algebra, and starts sooner without threads for that.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from isched_cpsat.messages import Idle, Task
from isched_cpsat.search import search

# A search that takes longer than this to stop would hold cores that the parent has other uses for.
_LONGEST_WINDING_DOWN = 1.0


def serve(receive: Callable[[], object], send: Callable[[object], None]) -> None:
    tasks: queue.Queue[tuple[Task, threading.Event, threading.Event]] = queue.Queue()

    def listen() -> None:
        stopping, finished = threading.Event(), threading.Event()
        try:
            while True:
                if isinstance(request := receive(), Task):
                    stopping, finished = threading.Event(), threading.Event()
                    tasks.put((request, stopping, finished))
                else:
                    stopping.set()
                    if not finished.wait(_LONGEST_WINDING_DOWN):
                        return
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    send(Idle("ready"))
    while True:
        task, stopping, finished = tasks.get()
        last_word = search(task, send, stopping.is_set)
        finished.set()
        send(last_word)
