"""Tells whether a solver's decoder keeps a rule that the problem does not state. Only its own schedules obey that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from isched_core.decoding.placing import Placer, order_of
from isched_core.genetics.context import Context
from isched_core.genetics.decoder import Decoder, decoder_class
from isched_core.genetics.decoders import is_own_decoder
from isched_core.genetics.spec import TOOLBOXES
from isched_core.model.problem import Problem, narrowed
from isched_core.rng import Rng
from isched_core.running.solver import Solver

_SAMPLES = 5


def decoder_keeps_a_rule(problem: Problem, kind: type[Solver], given: Mapping[str, Any]) -> bool:
    """A decoder that the user has chosen is taken to keep one. A toolbox's default often keeps none, and is tried."""
    if "decoder" not in kind.parameters:
        return False
    settings = {name: each.default for name, each in kind.parameters.items()} | dict(given)
    if (decoder := settings["decoder"]) not in (None, kind.parameters["decoder"].default):
        return is_own_decoder(decoder)
    if decoder == "default" and settings.get("toolbox") in TOOLBOXES.names():
        decoder = TOOLBOXES.load(settings["toolbox"]).decoder
    if kind.leaves_idle_time or problem.feature_settings or not is_own_decoder(decoder):
        return False
    own = decoder_class(decoder)
    return problem.features <= own.supports and _delays_work(own(_simplified(narrowed(problem))))


def _simplified(problem: Problem) -> Problem:
    """Without the rules under which even the stock decoders may delay work more than its sequence requires."""
    if not problem.features & {"changeovers", "max-wait", "resources", "batches"}:
        return problem
    operations = [
        replace(op, max_wait=None, modes=tuple(replace(mode, demands={}, setup_demands={}) for mode in op.modes))
        for op in problem.operations
    ]
    return problem.replace(operations=operations, changeovers=(), batch_machines={})


def _delays_work(decoder: Decoder) -> bool:
    """Whether some schedule of it ends later than the problem's rules require for the same sequences and modes."""
    problem, context = decoder.problem, Context(decoder, "makespan", Rng(0))
    placer = Placer(problem, into_gaps=False)
    for _ in range(_SAMPLES):
        timing = decoder.timing(decoder.representation().create(context))
        if placer.makespan(order_of(problem, timing.starts), timing.modes) < timing.ends.max():
            return True
    return False
