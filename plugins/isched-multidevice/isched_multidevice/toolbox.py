"""The interchange as a local search for any toolbox."""

from functools import lru_cache

from isched_core import InputError
from isched_core.plugin import Context, Individual, OrderRepresentation, ToolboxSpec, operator, tournament
from isched_multidevice.interchange import ADJUSTMENTS, one_pass, working_view

_view_of = lru_cache(maxsize=2)(working_view)


@operator("improve")
def adjacent_swaps(
    context: Context, individual: Individual, adjustment: str = "gap_insertion", repeat: bool = False
) -> tuple[Individual]:
    """Tries swapping each adjacent parallel pair, and keeps the best trial. A trial is one evaluation.

    `adjustment` and `repeat` are those of the solver `interchange`.
    """
    if adjustment not in ADJUSTMENTS:
        raise InputError(f"the adjustment must be one of {', '.join(ADJUSTMENTS)}, not {adjustment!r}")
    view, best = _view_of(context.problem), context.fitness_of(individual)
    while True:
        before, trial = best, individual.copy()
        base = context.decoder.timing(individual)
        for swap in one_pass(view, base, adjustment, lambda: not context.evaluations_left):
            # The toolbox's decoder judges each trial, because it may know a rule that the interchange does not.
            trial.order = OrderRepresentation().encode(context, swap.schedule).order
            if (values := context.evaluate(trial)) < best:
                individual.order = trial.order
                individual.fitness.values = best = values
        if not repeat or best == before:
            return (individual,)


TOOLBOX = ToolboxSpec(
    summary="The interchange of adjacent parallel operations, as a local search",
    source="Wang, Zhang, Cao, Lai, EURASIP Journal on Wireless Communications and Networking 2021:104",
    operators=[tournament, adjacent_swaps],
)
