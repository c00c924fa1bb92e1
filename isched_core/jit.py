"""The `kernel` decorator: numba without its import cost, and a clock that stops while it compiles."""

import functools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast, overload

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is called from C, and leaving that wrapper out saves a tenth of the compile time.
_NUMBA_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

#: Called before a kernel that is not in the cache is compiled.
compile_listeners: list[Callable[[], None]] = []


class _Clock:
    """Monotonic seconds, less those spent importing numba and loading or compiling kernels."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        # (offset, frozen reading): one attribute, so that readers need no lock.
        self._state: tuple[float, float | None] = (0.0, None)

    def now(self) -> float:
        offset, frozen = self._state
        return time.perf_counter() - offset if frozen is None else frozen

    def pause(self) -> None:
        with self._lock:
            self._pauses += 1
            self._state = (0.0, self.now())

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._state = (time.perf_counter() - self.now(), None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


clock = _Clock()
_binding = threading.RLock()


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Hook(event.Listener):  # type: ignore[misc]
        def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
            self.start, self.end = start, end

        def on_start(self, _: object) -> None:
            self.start()

        def on_end(self, _: object) -> None:
            self.end()

    def announce() -> None:
        for listener in compile_listeners:
            listener()

    # The compiler lock is held both to compile and to load from the cache.
    event.register("numba:compiler_lock", Hook(clock.pause, clock.resume))
    event.register("numba:compile", Hook(announce, lambda: None))
    return numba


class _LazyKernel:
    """Stands in for a numba dispatcher until the first call, then replaces itself in its module."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._options = options
        self._dispatcher: Any = None
        self._call: Callable[..., Any] = self._first_call

    def __call__(self, *arguments: Any) -> Any:
        return self._call(*arguments)

    def _first_call(self, *arguments: Any) -> Any:
        with clock.paused(), _binding:
            self._call = self._bind()
        return self._call(*arguments)

    def _bind(self) -> Any:
        if self._dispatcher is None:
            njit = functools.partial(_numba().njit, **_NUMBA_OPTIONS, **self._options)
            try:
                self._dispatcher = njit(cache=True)(self._function)
            except RuntimeError:  # no writable cache folder
                self._dispatcher = njit()(self._function)
            namespace = self._function.__globals__
            for name, value in list(namespace.items()):
                if isinstance(value, _LazyKernel):
                    namespace[name] = value._bind()
        return self._dispatcher


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, checked: bool = False, inline: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, checked: bool = False, inline: bool = False) -> Any:
    """Compile a module-level function with numba on its first call: cached, and without the GIL.

    Call it with positional arguments. `checked` adds bounds checks, for kernels that index by a user's genome.
    `inline` merges a small helper into its callers. numba's cache does not notice a change to a kernel in another
    file, so call only kernels of the same file, and `random_below` and `random_unit`, which never change.
    """
    options = {"boundscheck": checked, "inline": "always" if inline else "never"}

    def decorate(plain: Function) -> Function:
        return cast(Function, _LazyKernel(plain, options))

    return decorate if function is None else decorate(function)
