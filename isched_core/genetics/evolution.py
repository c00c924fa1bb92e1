"""`evolve`: a genetic algorithm with what DEAP's own lack: elitism, local search, budgets, islands and one seed."""

import math
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

from isched_core.errors import InputError, IschedWarning
from isched_core.files import AnyPath
from isched_core.genetics.checkpoints import Checkpoint
from isched_core.genetics.loop import Callback, Loop
from isched_core.genetics.spec import loop_parameters
from isched_core.genetics.toolboxes import Toolbox
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule
from isched_core.rng import checked_seed
from isched_core.running.budget import DEFAULT_SECONDS
from isched_core.running.conclusion import conclude
from isched_core.running.parameters import resolve
from isched_core.running.run import Run
from isched_core.running.supervision import interruptible


def evolve(
    toolbox: Toolbox | Sequence[Toolbox],
    *,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int | None = None,
    initial: Iterable[Any] | Result = (),
    callback: Callback | None = None,
    checkpoint: AnyPath | None = None,
    executor: Executor | None = None,
    reseed: bool = True,
    **parameters: Any,
) -> Result:
    """Run a genetic algorithm until a budget is spent or the lower bound is reached. Ctrl-C returns the best so far.

    Args:
        toolbox: From `toolbox`. A list puts one on each island.
        time_limit: In seconds.
        max_evaluations: A budget under which a run with a seed can be repeated exactly.
        seed: By default the toolbox's. During the run it also seeds `random` and `numpy.random`, which DEAP uses.
        initial: Individuals or schedules for the first population.
        callback: Called with the population and the logbook after each generation. It stops the run by returning True.
        checkpoint: A file from which the same call resumes.
        executor: Where the islands run; by default here.
        reseed: If False, the run draws on from where the toolbox's last one stopped.
        **parameters: In place of the toolbox's defaults: population, crossover_rate, mutation_rate, improved, elite,
            adaptive, islands, migration_interval, migrants, stop_at_bound, stall and generations.

    Returns:
        The best schedule, with the logbook and the last population.

    Raises:
        InputError: A value cannot be used.
        NoScheduleError: No schedule was found that keeps every rule.
    """
    if isinstance(parameters.get("islands"), list | tuple):
        toolbox, parameters["islands"] = parameters["islands"], len(parameters["islands"])
    toolboxes = _checked_toolboxes(toolbox)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"the executor must be one of concurrent.futures, not a {type(executor).__name__}")
    parameters.setdefault("islands", len(toolboxes))
    budgeted = time_limit is not None or max_evaluations is not None
    if (outer := toolboxes[0].blueprint.run) is not None:
        if max_evaluations is not None:
            raise InputError("this toolbox spends its run's evaluations; `generations` can end evolve() sooner")
        budgeted = budgeted or outer.time_limit is not None or outer.max_evaluations is not None
    has_stopping_rule = budgeted or bool(parameters.get("stall") or parameters.get("generations"))
    settings = [
        resolve("evolve()", loop_parameters(each.blueprint.spec), parameters, budgeted=has_stopping_rule)
        for each in toolboxes
    ]
    if not (budgeted or all(each["stall"] or each["generations"] for each in settings)):
        time_limit = DEFAULT_SECONDS
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    context = toolboxes[0].context
    run = outer or Run(
        context.problem,
        objective=context.scoring.objective,
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        seed=_seed(toolboxes[0], reseed, saved) if seed is None else seed,
        parameters=settings[0],
    )
    if settings[0]["islands"] < len(toolboxes):
        raise InputError(f"{len(toolboxes)} toolboxes need as many islands or more, not {settings[0]['islands']}")
    turns = [island % len(toolboxes) for island in range(settings[0]["islands"])]
    loop = Loop([toolboxes[turn] for turn in turns], [settings[turn] for turn in turns], callback, saved, executor)
    if context.scoring.breakable.constraints:
        run.incumbent.breakable = context.scoring.breakable
    with interruptible(run) if outer is None else run.budget.at_most(time_limit or math.inf):
        loop.run(run, [initial] if isinstance(initial, Schedule | Result) else list(initial))
    return conclude(run, "+".join(dict.fromkeys(each.blueprint.name for each in toolboxes)))


def _checked_toolboxes(given: object) -> list[Toolbox]:
    toolboxes: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not toolboxes or not all(isinstance(each, Toolbox) for each in toolboxes):
        raise InputError("evolve() needs a toolbox made by isched.toolbox(); register your own operators on one")
    first = toolboxes[0].context
    for context in (each.context for each in toolboxes):
        if context.problem != first.problem or context.scoring.objective != first.scoring.objective:
            raise InputError("the toolboxes of all islands must be for one problem and one objective")
    return toolboxes


def _seed(toolbox: Toolbox, reseed: bool, saved: Checkpoint | None) -> int:
    blueprint = toolbox.blueprint
    has_run, blueprint.has_run = blueprint.has_run, True
    if saved is not None and saved.seed is not None:
        return blueprint.seed if blueprint.is_seeded and reseed else saved.seed
    if not has_run:
        return blueprint.seed
    if not reseed:
        return toolbox.context.rng.getrandbits(48)
    if not blueprint.is_seeded:
        return checked_seed(None)
    advice = "give it a seed of its own, or reseed=False to draw on from where the last run stopped"
    warnings.warn(f"this run replays the random numbers of the toolbox's last; {advice}", IschedWarning, stacklevel=3)
    return blueprint.seed
