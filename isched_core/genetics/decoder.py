"""The interface of a decoder."""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Set
from typing import Any, ClassVar

from isched_core.errors import InputError, quoted
from isched_core.model.features import inherited
from isched_core.model.flat import NOTHING, Ints
from isched_core.model.problem import Problem
from isched_core.model.schedule import Schedule, Timing
from isched_core.registry import Registry


class Decoder(ABC):
    """Turns the individuals of one representation into schedules of one problem.

    Args:
        problem: The problem.
    """

    #: A subclass of `Representation`.
    representation: ClassVar[type[Any]]
    supports: ClassVar[Set[str]] = frozenset()
    #: For each of an `Individual`'s further `genes` that it reads, how many values that can take.
    genes: Ints = NOTHING

    def __init_subclass__(cls) -> None:
        cls.supports = inherited(cls, ["timing", "makespan", "decode"])

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def timing(self, individual: Any) -> Timing:
        """Decode an individual into arrays.

        Args:
            individual: An individual of this representation.

        Returns:
            Its forward schedule, in ticks.
        """

    def makespan(self, individual: Any) -> int:
        """Decode only the makespan. Override this if there is a faster way than through `timing`.

        Args:
            individual: An individual of this representation.

        Returns:
            Its makespan, in ticks.
        """
        return int(self.timing(individual).ends.max())

    def makespans_of(self, individuals: Sequence[Any]) -> list[int]:
        """Decode several makespans. Override this if a batch is faster than one by one.

        Args:
            individuals: Individuals of this representation.

        Returns:
            Their makespans, in ticks.
        """
        return list(map(self.makespan, individuals))

    def decode(self, individual: Any) -> Schedule:
        """Decode an individual.

        Args:
            individual: An individual of this representation.

        Returns:
            Its schedule.
        """
        return Schedule.from_timing(self.problem, self.timing(individual))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem,)


DECODERS: Registry[type[Decoder]] = Registry("isched.decoders", "decoder", Decoder)


def decoder_class(decoder: object) -> type[Decoder]:
    if isinstance(decoder, type) and issubclass(decoder, Decoder):
        return decoder
    if not isinstance(decoder, str):
        raise InputError(f"a decoder is a name or a Decoder class, not {quoted(decoder)}")
    return DECODERS.load(decoder)
