"""Turns a toolbox into a solver; `ga` is the built-in one."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from isched_core.decoding.dispatch import dispatch_all
from isched_core.genetics.checkpoints import Checkpoint
from isched_core.genetics.decoder import decoder_class
from isched_core.genetics.decoders import STOCK_DECODERS, is_own_decoder
from isched_core.genetics.loop import Loop
from isched_core.genetics.references import find_operators
from isched_core.genetics.spec import ROLES, ToolboxSpec, default_operators, loop_parameters
from isched_core.genetics.stock import GA
from isched_core.genetics.toolboxes import build_toolbox
from isched_core.model.features import TIMING_FEATURES
from isched_core.model.schedule import Schedule
from isched_core.running.parameters import Parameter, resolve
from isched_core.running.run import Run
from isched_core.running.solver import Solver

_CHECKPOINT = Parameter("", "a file from which the same call resumes", parse=lambda path: str(path or ""))


def operator_parameters(spec: ToolboxSpec) -> Mapping[str, Parameter]:
    parameters = {}
    for role, meaning in ROLES.items():
        names = ",".join(function.__name__ for function in default_operators(spec, role))
        default = names or ("default" if role == "individual" else "none")
        parameters[role] = Parameter(default, meaning, parse=partial(_known_operators, spec, role, default))
    return {**parameters, "decoder": Parameter(spec.decoder, "see `isched list decoders`", parse=_known_decoder)}


def _known_operators(spec: ToolboxSpec, role: str, default: str, value: Any) -> Any:
    choice = "none" if value is None else value.replace(" ", "") if isinstance(value, str) else value
    if choice != default:
        find_operators(choice, role, spec)
    return choice


def _known_decoder(value: Any) -> Any:
    decoder_class(value)
    return value


class GeneticSolver(Solver):
    """Runs `toolbox` in the loop of `evolve`. A subclass sets `toolbox` and inherits its declarations."""

    toolbox: ClassVar[ToolboxSpec]

    def __init_subclass__(cls) -> None:
        own = dict(vars(cls))
        keeps_stock_solve = cls.solve is GeneticSolver.solve
        if spec := own.get("toolbox"):
            for field in ("summary", "source", "reconstruction", "supports"):
                setattr(cls, field, own.get(field, getattr(spec, field)))
            if "supports" not in own and spec.decoder in STOCK_DECODERS and keeps_stock_solve:
                cls.supports = frozenset(cls.supports) | TIMING_FEATURES
            cls.takes_features = own.get("takes_features", spec.decoder in STOCK_DECODERS and keeps_stock_solve)
            shared = {**loop_parameters(spec), "checkpoint": _CHECKPOINT, **operator_parameters(spec)}
            cls.parameters = {**shared, **own.get("parameters", {})}
            cls.stops_by_itself = bool(spec.stall or spec.generations)
        cls.takes_any_objective = own.get("takes_any_objective", keeps_stock_solve)
        cls.takes_constraints = own.get("takes_constraints", keeps_stock_solve)
        super().__init_subclass__()

    def solve(self, run: Run) -> None:
        # A subclass or a caller may have left out parameters that it does not know.
        settings = resolve("", loop_parameters(self.toolbox), {}) | run.parameters
        changed = {key: settings[key] for key in (*ROLES, "decoder") if settings[key] != self.parameters[key].default}
        decoder, count = changed.pop("decoder", None), settings["islands"]
        name, constraints = type(self).__name__, run.incumbent.breakable.constraints
        toolbox = build_toolbox(name, self.toolbox, run.problem, run.seed, run.objective, decoder, changed, constraints)
        saved = Checkpoint(settings["checkpoint"]) if settings.get("checkpoint") else None
        Loop([toolbox] * count, [settings] * count, checkpoint=saved).run(run, self._starting_schedules(run))

    def _starting_schedules(self, run: Run) -> list[Schedule]:
        return [] if run.best is None else [run.best]


class Ga(GeneticSolver):
    toolbox = GA
    parameters = {"dispatch": Parameter(True, "put the dispatch rules' schedules into the first population")}
    strength = 10

    def _starting_schedules(self, run: Run) -> list[Schedule]:
        schedules = super()._starting_schedules(run)
        for timing in dispatch_all(run.problem, run.objective) if run.parameters["dispatch"] else ():
            schedules.append(Schedule.from_timing(run.problem, timing))
            if not (run.problem.feature_settings or is_own_decoder(run.parameters.get("decoder"))):
                run.offer(schedules[-1])
            if run.done and run.parameters["stop_at_bound"]:
                break
        return schedules
