"""The stock representation and its four decoders."""

from collections.abc import Sequence
from typing import ClassVar, cast

import numpy as np

from isched_core.decoding.placing import Placer, has_fixed_beginning, order_of
from isched_core.errors import InputError
from isched_core.genetics.context import Context
from isched_core.genetics.decoder import Decoder
from isched_core.genetics.genome import Individual
from isched_core.genetics.representation import Representation
from isched_core.genetics.sampling import random_modes, random_order
from isched_core.model.encoded.arrays import NO_DUE
from isched_core.model.features import PLACED_FEATURES
from isched_core.model.flat import Ints
from isched_core.model.plugin_features import Feature
from isched_core.model.problem import Problem, decoding_feature
from isched_core.model.schedule import Schedule, Timing

STOCK_DECODERS = ("gap", "append", "gap-reverse", "append-reverse")


class OrderRepresentation(Representation):
    """The stock genome, `Individual`."""

    def create(self, context: Context) -> Individual:
        return Individual(random_order(context), random_modes(context))

    def encode(self, context: Context, schedule: Schedule) -> Individual:
        starts, ends, modes = schedule.timing()
        backwards = getattr(context.decoder, "reverse", False)
        return Individual(order_of(context.problem, ends if backwards else starts), modes)


class GapDecoder(Decoder):
    """Puts each operation into the earliest idle period that is long enough."""

    representation = OrderRepresentation
    supports = PLACED_FEATURES
    #: Whether the order is read from its end, on the reversed product, and the result flipped.
    reverse: ClassVar[bool] = False
    _into_gaps: ClassVar[bool] = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._placer = Placer(problem, into_gaps=self._into_gaps, backwards=self.reverse)
        # A flipped schedule knows nothing of the calendar, so it is then placed once more, forwards.
        dated = has_fixed_beginning(problem) or (problem.arrays.dues != NO_DUE).any()
        self._forwards = Placer(problem, into_gaps=self._into_gaps) if self.reverse and dated else None
        # Whether the kernel's makespan is that of `timing`.
        self._is_direct = self._forwards is None and type(self).timing is GapDecoder.timing

    def timing(self, individual: Individual) -> Timing:
        timing = self._placer.timing(individual.order, individual.modes)
        if self._forwards is None:
            return timing
        return self._forwards.timing(order_of(self.problem, timing.starts), timing.modes)

    def choose_modes(self, order: Ints) -> Individual:
        """An individual with this order, in which each operation takes the best mode at its turn.

        Args:
            order: A topological order of all operations, by index.

        Returns:
            The individual.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        self._placer.makespan(order, np.zeros(len(order), np.int64))  # validates the order
        return Individual(order, self._placer.choosing(order).modes)

    def makespan(self, individual: Individual) -> int:
        if self._is_direct:
            return self._placer.makespan(individual.order, individual.modes)
        return super().makespan(individual)

    def makespans_of(self, individuals: Sequence[Individual]) -> list[int]:
        if not self._is_direct or type(self).makespan is not GapDecoder.makespan:
            return super().makespans_of(individuals)
        orders, modes = [each.order for each in individuals], [each.modes for each in individuals]
        makespans: list[int] = self._placer.makespans(orders, modes).tolist()
        return makespans


class AppendDecoder(GapDecoder):
    """Puts each operation after the last one on its machines."""

    _into_gaps = False


class ReverseGapDecoder(GapDecoder):
    """Gap insertion on the reversed product, from the last operation to the first, then flipped."""

    reverse = True


class ReverseAppendDecoder(AppendDecoder):
    """Appending on the reversed product, from the last operation to the first, then flipped."""

    reverse = True


class FeatureDecoder(Decoder):
    """Takes the place of the stock decoders on a problem with a plugin's feature, and lets that decode."""

    representation = OrderRepresentation

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._feature = cast(Feature, decoding_feature(problem))
        self._placer = Placer(problem, into_gaps=False)
        self.genes = np.array(self._feature.genes, np.int64)

    def timing(self, individual: Individual) -> Timing:
        self._placer.makespan(individual.order, individual.modes)  # validates them, so that the feature need not
        genes = np.array(individual.genes, np.int64) if len(individual.genes) else np.zeros_like(self.genes)
        if genes.shape != self.genes.shape or ((genes < 0) | (genes >= self.genes)).any():
            raise InputError(f"an operator made genes that the feature {self._feature.name} does not have")
        return self._feature.decode(individual.order.copy(), individual.modes.copy(), genes)


def decoder_for(problem: Problem) -> Decoder:
    """Make a decoder of `Individual` that keeps every rule of a problem.

    Args:
        problem: The problem.

    Returns:
        That of its plugin's feature, or a `GapDecoder` if it has none.
    """
    return FeatureDecoder(problem) if problem.feature_settings else GapDecoder(problem)


def is_own_decoder(decoder: object) -> bool:
    """Whether a user has chosen a decoder that may keep a rule of its own, which only its own schedules then obey."""
    stock = (GapDecoder, AppendDecoder, ReverseGapDecoder, ReverseAppendDecoder)
    return decoder not in (None, "default", *STOCK_DECODERS, *stock)
