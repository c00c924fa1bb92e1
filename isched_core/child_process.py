"""Runs a function in a process of its own, where a crash or a hang costs no more than that process.

The child runs this file as its script. It imports nothing of isched, so that a child which needs none starts quickly.
"""

import importlib.util
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import psutil

_HEADER_BYTES = 8
_WATCH_SECONDS = 0.5
# A process closes its pipes a moment before it has an exit status.
_EXIT_SECONDS = 2.0


class ChildProcess:
    """A Python process that calls `function(receive, send)`, and trades picklable messages with this one.

    It ends with this object or with this process, even one that is killed. Ctrl-C does not reach it.

    Args:
        function: As "package.module:name". Its `receive()` waits for the next message, and `send(message)` replies.
        quiet: Hide what it prints, except that the last line goes into the error if it dies.

    Raises:
        OSError: No process can be started.
    """

    def __init__(self, function: str, *, quiet: bool = True) -> None:
        module = function.partition(":")[0]
        folders = [str(folder) for folder in sys.path if folder]
        # The package may have been found in the working folder, which the child does not search.
        if (spec := importlib.util.find_spec(module)) and spec.origin:
            folders.append(str(Path(spec.origin).parents[module.count(".")]))
        windows_flags = ["CREATE_NEW_PROCESS_GROUP", *["CREATE_NO_WINDOW"] * quiet]
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, function],
            bufsize=0,  # a buffer's lock would stay taken in a process that the user forks
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if quiet else None,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(folders)},
            start_new_session=True,
            creationflags=sum(getattr(subprocess, flag, 0) for flag in windows_flags),
        )
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._last_line: deque[str] = deque(maxlen=1)
        self._finalizer = weakref.finalize(self, _kill, self._process, self._requests, os.getpid())
        _in_background(_write_all, self._process.stdin, self._requests)
        _in_background(_read_all, self._process.stdout, self._replies)
        self._error_reader = _in_background(_read_lines, self._process.stderr, self._last_line) if quiet else None

    @property
    def pid(self) -> int:
        """The id of the process."""
        return self._process.pid

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs. A negative one is the signal that ended it."""
        return self._process.poll()

    def memory(self) -> int:
        """The bytes of memory that it holds, with any processes that it has started."""
        import psutil

        with suppress(psutil.Error):
            return sum(process.memory_info().rss for process in _with_descendants(self._process))
        return 0

    def send(self, message: object) -> None:
        """Send a message without waiting. If the child has died, `receive` says so.

        Args:
            message: Anything that can be pickled.
        """
        self._requests.put(pickle.dumps(message))

    def receive(self, seconds: float) -> Any:
        """Return the child's next message.

        Args:
            seconds: How long to wait for it.

        Raises:
            TimeoutError: None came within `seconds`. The child goes on.
            ChildProcessError: The child has ended, and all its messages have been received.
        """
        try:
            reply = self._replies.get(timeout=max(0.0, seconds))
        except queue.Empty:
            raise TimeoutError(f"no answer after {seconds:g} s") from None
        if reply is not None:
            return pickle.loads(reply)
        self._replies.put(None)  # for the next call
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        self.kill()
        if self._error_reader:
            self._error_reader.join(_EXIT_SECONDS)
        raise ChildProcessError(": ".join([f"the process ended with status {self._process.wait()}", *self._last_line]))

    def kill(self) -> None:
        """End it at once, with any processes that it has started."""
        self._finalizer()


def _with_descendants(process: "subprocess.Popen[bytes]") -> "list[psutil.Process]":
    import psutil

    with suppress(psutil.Error):
        if process.poll() is None:
            root = psutil.Process(process.pid)
            return [root, *root.children(recursive=True)]
    return []


def _kill(process: "subprocess.Popen[bytes]", requests: "queue.SimpleQueue[bytes | None]", owner: int) -> None:
    import psutil

    if os.getpid() == owner:  # a fork of the owner has a copy of this object, and must leave the child alone
        for each in _with_descendants(process):
            with suppress(psutil.Error):
                each.kill()
        requests.put(None)
        process.wait()


def _in_background(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, name="isched child process", daemon=True)
    thread.start()
    return thread


def _write(pipe: IO[bytes], message: bytes) -> None:
    left = memoryview(len(message).to_bytes(_HEADER_BYTES) + message)
    while left:
        left = left[pipe.write(left) :]


def _write_all(pipe: IO[bytes], messages: "queue.SimpleQueue[bytes | None]") -> None:
    with suppress(OSError), pipe:  # a dead child is noticed by the reader
        for message in iter(messages.get, None):
            _write(pipe, message)


def _read(pipe: IO[bytes], size: int) -> bytes:
    data = bytearray()
    while len(data) < size:
        if not (piece := pipe.read(min(size - len(data), 2**20))):
            raise EOFError
        data += piece
    return bytes(data)


def _read_all(pipe: IO[bytes], messages: "queue.SimpleQueue[bytes | None]") -> None:
    """Puts None after the last message."""
    with suppress(EOFError, OSError), pipe:
        while True:
            messages.put(_read(pipe, int.from_bytes(_read(pipe, _HEADER_BYTES))))
    messages.put(None)


def _read_lines(pipe: IO[bytes], lines: deque[str]) -> None:
    with suppress(OSError), pipe:
        lines.extend(line.decode(errors="replace").strip() for line in pipe if line.strip())


def _serve(function: str) -> None:
    """The child's side."""
    parent = os.getppid()
    # What the function prints or reads must not get into the conversation.
    requests, replies = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # Before listening: on Windows, loading a library can block while another thread reads the standard input.
    module, _, name = function.partition(":")
    call = getattr(importlib.import_module(module), name)
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    sending = threading.Lock()

    def listen() -> None:
        _read_all(requests, messages)
        os._exit(0)

    def watch_parent() -> None:
        """The pipe closes when the parent dies, unless a process that the parent forked still holds it."""
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(0)

    def receive() -> Any:
        if (message := messages.get()) is None:
            os._exit(0)
        return pickle.loads(message)

    def send(message: object) -> None:
        with sending:
            _write(replies, pickle.dumps(message))

    _in_background(listen)
    _in_background(watch_parent)
    call(receive, send)


if __name__ == "__main__":
    _serve(sys.argv[1])
