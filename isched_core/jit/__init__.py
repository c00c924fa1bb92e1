"""The `kernel` decorator: numba without its import cost, with a cache that follows calls and heals itself."""

import functools
import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numpy as np

from isched_core.jit.stopwatch import Stopwatch, pause, paused, resume

__all__ = ["Stopwatch", "compile_listeners", "interpreted_at_first", "kernel", "paused"]

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is called from C, and leaving that wrapper out saves a tenth of the compile time.
_NUMBA_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_TUNING_OPTIONS = ("no_cfunc_wrapper", "no_cpython_wrapper", "forceinline", "_nrt")
# The versions of numba with which `linking` has been tried.
_KNOWN_INTERNALS = {(0, 68)}

#: Called before a kernel that is not in the cache is compiled.
compile_listeners: list[Callable[[], None]] = []

_binding = threading.RLock()


class _Interpreter:
    """Runs kernels as plain Python. That is only possible until the first is bound, which replaces its callees."""

    is_wanted = is_running = has_run = False
    seconds_left = 2.0

    def takes(self, function: Callable[..., Any]) -> bool:
        from isched_core.jit.cache import is_cached

        return self.is_running or (self.is_wanted and self.seconds_left > 0 and not is_cached(function))

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if self.is_running:
            return function(*arguments)
        self.is_running, self.has_run, began = True, True, time.thread_time()
        try:
            with np.errstate(all="ignore"):  # integers wrap round, as in compiled code
                return function(*arguments)
        finally:
            self.is_running, self.seconds_left = False, self.seconds_left - (time.thread_time() - began)


_interpreter = _Interpreter()


@contextmanager
def interpreted_at_first(is_wanted: bool) -> Iterator[None]:
    """For a tiny problem, which Python may solve long before its kernels would be compiled.

    In the block, kernels that are not in the cache run as plain Python until that has taken two seconds in all.
    """
    _interpreter.is_wanted = is_wanted
    try:
        yield
    finally:
        _interpreter.is_wanted = False


def is_interpreting() -> bool:
    """Whether kernels run as plain Python so far, so that a search would have to wait for them to be compiled."""
    return _interpreter.is_wanted and _interpreter.has_run and _interpreter.seconds_left > 0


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

    was_collecting: list[bool] = []

    def begin() -> None:
        pause()
        was_collecting.append(gc.isenabled())
        gc.disable()  # the collector would take a tenth of the compile time

    def end() -> None:
        if was_collecting.pop():
            gc.enable()
        resume()

    # The compiler lock is held both to compile and to load from the cache.
    event.register("numba:compiler_lock", Hook(begin, end))
    event.register("numba:compile", Hook(announce, lambda: None))
    return numba


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """Without those tuning options that this numba does not have."""
    cpu = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if name not in _TUNING_OPTIONS or hasattr(cpu, name)}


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
        with paused(), _binding:
            if _interpreter.takes(self._function):
                return _interpreter.run(self._function, arguments)
            self._call = self.bind()
        return self._call(*arguments)

    def bind(self) -> Any:
        if self._dispatcher is None:
            from isched_core.jit.cache import attach_cache

            _interpreter.seconds_left = 0
            self._dispatcher = _numba().njit(**_known(_NUMBA_OPTIONS | self._options))(self._function)
            attach_cache(self._dispatcher)
            if _numba().version_info.short in _KNOWN_INTERNALS and not _numba().config.DISABLE_JIT:
                from isched_core.jit.linking import shorten_compiling

                shorten_compiling(self._dispatcher)
            namespace = self._function.__globals__
            _bind_all(namespace)
            for name in self._function.__code__.co_names:
                if isinstance(module := namespace.get(name), ModuleType):  # a call such as `paths.sweep(...)`
                    _bind_all(vars(module))
        return self._dispatcher


def _bind_all(namespace: dict[str, Any]) -> None:
    for name, value in list(namespace.items()):
        if isinstance(value, _LazyKernel):
            namespace[name] = value.bind()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, checked: bool = False, inline: bool = False, allocates: bool = True, inner: bool = False
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, /, *, checked: bool = False, inline: bool = False, allocates: bool = True, inner: bool = False
) -> Any:
    """Compile a module-level function with numba on its first call: cached, and without the GIL.

    Call it with positional arguments. `checked` adds bounds checks, for kernels that index by a user's genome.
    `inline` merges a small helper into its callers. `allocates=False` promises that it makes no array, which saves
    counting references. An `inner` kernel makes none either, and only other kernels call it.
    A kernel may call kernels of any file or distribution: it is compiled anew when one of them, or a constant that
    they read, has changed.

    Args:
        function: A function at the top level of its module.
        checked: Adds bounds checks.
        inline: Merges it into its callers.
        allocates: If False, it promises to make no array.
        inner: It makes no array, and only kernels call it.

    Returns:
        The kernel, or a decorator if no function is given.
    """
    options = {"boundscheck": checked, "inline": "always" if inline else "never"}
    # Left unsaid, it would be inherited from whichever kernel happens to call this one first.
    options["_nrt"] = allocates and not inner
    if inner:
        options |= {"no_cpython_wrapper": True, "forceinline": True}

    def decorate(plain: Function) -> Function:
        return cast(Function, _LazyKernel(plain, options))

    return decorate if function is None else decorate(function)
