"""Where compiled kernels are kept: one checksummed file for each kernel and signature.

numba's own cache notices only changes to a kernel's own file, and fails for good on a damaged index. This one borrows
numba's choice of folder and its serialisation, which are internals: where they differ, kernels are not cached at all.
"""

import functools
import hashlib
import os
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from isched_core.jit.fingerprint import fingerprint

_DIGEST_BYTES = hashlib.sha256().digest_size
# A missing file or a full disk; numba's error when it finds no writable folder; and a numba with other internals.
_CACHE_UNUSABLE = OSError, RuntimeError, AttributeError


def attach_cache(dispatcher: Any) -> None:
    from numba.core import caching

    if hasattr(dispatcher, "py_func"):  # with NUMBA_DISABLE_JIT it is the plain function
        dispatcher._cache = _KernelCache(dispatcher, caching)


@functools.cache
def is_cached(function: Callable[..., Any]) -> bool:
    """Whether this kernel has been compiled before, for whichever arguments."""
    from numba.core import caching

    with suppress(*_CACHE_UNUSABLE):
        folder = Path(caching.CompileResultCacheImpl(function).locator.get_cache_path())
        return any(folder.glob(f"{_file_stem(function)}-*.nbc"))
    return False


def _file_stem(function: Callable[..., Any]) -> str:
    return re.sub(r"[<>]", "", f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}")


class _KernelCache:
    """What a dispatcher expects of its cache. A failure to load or to save only costs a compilation."""

    def __init__(self, dispatcher: Any, caching: Any) -> None:
        self._dispatcher, self._caching = dispatcher, caching

    @functools.cached_property
    def _serialiser(self) -> Any:
        return self._caching.CompileResultCacheImpl(self._dispatcher.py_func)

    @property
    def cache_path(self) -> str:
        return str(self._serialiser.locator.get_cache_path())

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(*_CACHE_UNUSABLE):
            content = self._path(signature, target_context.codegen()).read_bytes()
            seal, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if seal == self._seal(payload):
                return self._serialiser.rebuild(target_context, pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        with suppress(*_CACHE_UNUSABLE, pickle.PicklingError):
            if self._serialiser.check_cachable(compiled):
                self._serialiser.locator.ensure_cache_path()
                payload = dumps(self._serialiser.reduce(compiled))
                _replace(self._path(signature, compiled.codegen), self._seal(payload) + payload)

    def flush(self) -> None:
        """Stale files fail their seal, so there is nothing to forget."""

    def _seal(self, payload: bytes) -> bytes:
        """Differs if the file is damaged, or was compiled from other code."""
        import numba

        versions = f"{sys.version} {numba.__version__} {np.__version__}".encode()
        return hashlib.sha256(versions + fingerprint(self._dispatcher) + payload).digest()

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = f"{_spelled(signature)} {codegen.magic_tuple()} {sys.implementation.cache_tag}"
        name = _file_stem(self._dispatcher.py_func)
        return Path(self.cache_path, f"{name}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.nbc")


def _spelled(kind: Any) -> str:
    """A signature with the field names of its tuples, which numba's own spelling leaves out."""
    members = kind if isinstance(kind, tuple | list) else getattr(kind, "types", ())
    own = "" if isinstance(kind, tuple | list) else f"{kind}{getattr(kind, 'fields', '')}"
    return f"{own}({','.join(map(_spelled, members))})"


def _replace(path: Path, content: bytes) -> None:
    temporary = path.with_name(f"{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
