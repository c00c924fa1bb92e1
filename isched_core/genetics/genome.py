"""The stock individual and its fitness: plain classes, so that they pickle and clone cheaply."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from deap import base
from numpy.typing import ArrayLike

from isched_core.model.flat import NOTHING, Ints

_blank = object.__new__


class Fitness(base.Fitness):  # type: ignore[misc]
    """A DEAP fitness of any number of values, all minimised, compared in order.

    Args:
        values: None at first.
    """

    __slots__ = ("_values", "_width", "wvalues")

    wvalues: tuple[float, ...]
    _values: tuple[float, ...]
    _width: int

    def __init__(self, values: Sequence[float] = ()) -> None:
        self._width = 1
        self.values = values

    @property
    def weights(self) -> tuple[float, ...]:
        return (-1.0,) * (len(self._values) or self._width)

    def expect(self, width: int) -> None:
        """Say how many values there will be: DEAP's penalties read `weights` before there are any.

        Args:
            width: The number of values.
        """
        self._width = width

    def getValues(self) -> tuple[float, ...]:
        """Return the values, as in DEAP."""
        return self._values

    def setValues(self, values: Sequence[float]) -> None:
        """Set the values, as in DEAP.

        Args:
            values: One for each objective.
        """
        self._values = tuple(values)
        self.wvalues = (-values[0],) if len(values) == 1 else tuple([-value for value in values])

    def delValues(self) -> None:
        """Make the fitness invalid, as in DEAP."""
        self._width = len(self._values) or self._width
        self._values = self.wvalues = ()

    values = property(getValues, setValues, delValues)

    def __deepcopy__(self, memo: object = None) -> "Fitness":
        copy = _blank(type(self))
        copy._values, copy.wvalues, copy._width = self._values, self.wvalues, self._width
        return copy

    def __setstate__(self, state: tuple[dict[str, Any] | None, dict[str, Any]]) -> None:
        # A fitness pickled by an earlier release has no width.
        for name, value in {"_width": 1, **(state[0] or {}), **state[1]}.items():
            setattr(self, name, value)


class Individual:
    """The stock genome: `order`, a forward topological order of operation indices, and `modes`, which says for each
    operation which of its modes is used. Indexing and iterating reach the order.

    Args:
        order: A topological order of all operations, by index.
        modes: By operation, the index of its mode.
    """

    __slots__ = ("__dict__", "fitness", "modes", "order")

    order: Ints
    modes: Ints
    #: The further genes of the problem's feature, if it has any.
    genes: Ints = NOTHING

    def __init__(self, order: ArrayLike, modes: ArrayLike | None = None) -> None:
        self.order = np.array(order, np.int64)
        self.modes = np.zeros(len(self.order), np.int64) if modes is None else np.array(modes, np.int64)
        self.fitness = Fitness()

    def copy(self) -> "Individual":
        """An independent copy, with the same fitness and whatever attributes were set on it."""
        copy, fitness = _blank(type(self)), self.fitness
        copy.order, copy.modes = self.order.copy(), self.modes.copy()
        copy.fitness = fitness.__deepcopy__() if type(fitness) is Fitness else deepcopy(fitness)
        if self.__dict__:
            vars(copy).update(deepcopy(self.__dict__, {id(self): copy}))
        return copy

    def __deepcopy__(self, memo: object) -> "Individual":
        return self.copy()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Individual)
            and self.order.tobytes() == other.order.tobytes()
            and self.modes.tobytes() == other.modes.tobytes()
            and self.genes.tobytes() == other.genes.tobytes()
        )

    def __len__(self) -> int:
        return len(self.order)

    def __iter__(self) -> Iterator[int]:
        return map(int, self.order)

    def __getitem__(self, position: int | slice) -> Any:
        return self.order[position].tolist()

    def __setitem__(self, position: int | slice, operations: Any) -> None:
        self.order[position] = operations

    def __repr__(self) -> str:
        return f"Individual({self.order.tolist()}, {self.modes.tolist()})"
