"""Individuals and other plain objects as JSON, with their arrays beside it.

Reading imports and calls nothing that a file names. It only fills blank objects of the classes that it was given.
"""

import array
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from isched_core.errors import InputError, UnsupportedError

_COLLECTIONS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}


def _attributes(value: Any) -> dict[str, Any]:
    slots = [name for kind in type(value).__mro__ for name in vars(kind).get("__slots__", ()) if name[:2] != "__"]
    return {**{name: getattr(value, name) for name in slots if hasattr(value, name)}, **getattr(value, "__dict__", {})}


class ObjectCodec:
    def __init__(
        self, classes: Iterable[type] = (), samples: Iterable[Any] = (), arrays: Mapping[str, Any] | None = None
    ) -> None:
        #: The bytes of the written arrays, by their type.
        self.pieces: dict[str, list[bytes]] = {}
        self._lengths: dict[str, int] = {}
        self._arrays = arrays or {}
        self._classes = {kind.__qualname__: kind for kind in classes}
        for sample in samples:
            self.to_json(sample)

    def to_json(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if isinstance(value, np.generic):
            return self.to_json(value.item())
        if kind is Decimal:
            return {"decimal": str(value)}
        if kind is np.ndarray and value.dtype.kind in "biuf":
            name, first = value.dtype.name, self._lengths.get(value.dtype.name, 0)
            self.pieces.setdefault(name, []).append(value.tobytes())
            self._lengths[name] = first + value.size
            return {"array": [name, first, value.size, value.shape]}
        if kind in _COLLECTIONS.values():
            is_plain = set(map(type, value)) <= {int, float}
            return {kind.__name__: list(value) if is_plain else list(map(self.to_json, value))}
        if kind is dict:
            return {"dict": [[self.to_json(key), self.to_json(item)] for key, item in value.items()]}
        is_builtin = kind.__module__ == "builtins" or isinstance(value, np.ndarray | array.array | dict | set)
        if is_builtin or callable(value):
            raise UnsupportedError(
                f"a checkpoint holds numbers, text, arrays and lists, and cannot hold a {kind.__name__}"
            )
        self._classes[kind.__qualname__] = kind
        items = list(value) if isinstance(value, list | tuple) else None
        return {"object": [kind.__qualname__, self.to_json(items), self.to_json(_attributes(value))]}

    def from_json(self, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        ((tag, content),) = written.items()
        if tag in _COLLECTIONS:
            return _COLLECTIONS[tag](map(self.from_json, content))
        if tag == "dict":
            return {self.from_json(key): self.from_json(item) for key, item in content}
        if tag == "decimal":
            return Decimal(content)
        if tag == "array":
            name, first, size, shape = content
            return self._arrays[name][first : first + size].reshape(shape).copy()
        return self._object(content[0], *map(self.from_json, content[1:]))

    def _object(self, name: str, items: list[Any] | None, attributes: dict[str, Any]) -> Any:
        if name not in self._classes:
            raise InputError(f"the checkpoint holds a {name}, which the toolbox's new individuals do not have")
        kind: Any = self._classes[name]
        made = tuple.__new__(kind, items or ()) if issubclass(kind, tuple) else kind.__new__(kind)
        if isinstance(made, list):
            made.extend(items or ())
        for attribute, value in attributes.items():
            object.__setattr__(made, attribute, value)
        return made
