"""Arrays of records, which give kernels named fields at the speed of plain arrays."""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any

# An unsigned index needs no test for a negative value. A kernel is compiled once more for each kind of integer, or
# literal, that it is given, so arguments are made signed.
signed, unsigned = (cast(Callable[[int], int], kind) for kind in (np.int64, np.uint64))


def record(**names_by_type: str) -> np.dtype[Any]:
    fields = np.dtype([(name, kind) for kind, names in names_by_type.items() for name in names.split()], align=True)
    return np.dtype((np.record, fields))  # so that fields are attributes also while a kernel is interpreted


def table(kind: np.dtype[Any], size: int, **columns: Any) -> Records:
    rows = np.zeros(size, kind)
    for name, values in columns.items():
        rows[name] = values
    return rows
