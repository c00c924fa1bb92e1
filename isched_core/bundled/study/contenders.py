"""The solvers of a study: installed ones by name, or classes and toolboxes from the caller's own code."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from inspect import isfunction
from typing import Any, NamedTuple, TypeAlias

from isched_core.dispatching.rules import FORMULAS, scorer_of
from isched_core.errors import InputError, quoted
from isched_core.genetics.spec import ToolboxSpec
from isched_core.genetics.toolboxes import Toolbox
from isched_core.registry import CORE, installed_version
from isched_core.running.parameters import resolve
from isched_core.running.solver import SOLVERS, Solver
from isched_core.solving.auto import Auto
from isched_core.solving.genetic import GeneticSolver
from isched_core.solving.solver import distributions_behind

SolverGiven: TypeAlias = str | type[Solver] | ToolboxSpec
#: A solver; "name:key=value,key=value"; or a mapping with name (any solver) and, optionally, label and parameters.
SolverChoice: TypeAlias = SolverGiven | Mapping[str, Any]

# A comma before a key, outside brackets: `select=tournament(size=4),elite=2` has two settings.
_BETWEEN_SETTINGS = re.compile(r",\s*(?=[\w-]+=)(?![^(]*\))")


class Contender(NamedTuple):
    solver: str | type[Solver]
    parameters: dict[str, Any]
    #: The distributions whose code it runs, with their versions.
    versions: dict[str, str]
    #: For an online study, `solver` may be a dispatch rule.
    is_rule: bool = False

    def record(self) -> dict[str, Any]:
        """For the study's file. Code that is not installed goes by its name alone."""
        parameters = {key: _described(value) for key, value in self.parameters.items()}
        return {"solver": solver_name(self.solver), "parameters": parameters, "versions": self.versions}


def _described(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_described, value))
    if isinstance(value, partial):
        return f"{_described(value.func)}({', '.join(f'{key}={each}' for key, each in value.keywords.items())})"
    # The default text of an object holds its address, which would differ when the study resumes.
    goes_by_name = callable(value) or " object at 0x" in repr(value)
    return getattr(value, "__name__", type(value).__name__) if goes_by_name else value


def solver_name(given: SolverGiven) -> str:
    return given if isinstance(given, str) else given.summary if isinstance(given, ToolboxSpec) else given.__name__


def solver_class(given: SolverGiven) -> type[Solver]:
    if isinstance(given, ToolboxSpec):
        return type(given.summary, (GeneticSolver,), {"toolbox": given, "__module__": "__main__"})
    return SOLVERS.load(given) if isinstance(given, str) else given


def load_contenders(choices: Iterable[SolverChoice], *, budgeted: bool, online: bool = False) -> dict[str, Contender]:
    contenders: dict[str, Contender] = {}
    for choice in [choices] if isinstance(choices, str | type | ToolboxSpec) else choices:
        given, label, parameters = parse_choice(choice)
        if label in contenders:
            raise InputError(f"the solver {quoted(label)} is given twice")
        if _is_rule(given, online):
            if parameters or not online:
                raise InputError(
                    f"{quoted(label)} is a dispatch rule, which takes no parameters and runs with --online"
                )
            scorer_of(given)  # type: ignore[arg-type]
            contenders[label] = Contender(given, {}, {CORE: installed_version(CORE)}, is_rule=True)  # type: ignore[arg-type]
            continue
        solver = solver_class(given)
        settings = resolve(solver_name(given), solver.parameters, parameters, budgeted=budgeted)
        if issubclass(solver, GeneticSolver) and settings.get("checkpoint"):
            raise InputError(f"the runs of {quoted(label)} cannot share a checkpoint; a study resumes without one")
        versions = _versions(given, solver, settings)
        contenders[label] = Contender(given if isinstance(given, str) else solver, settings, versions)
    if not contenders:
        raise InputError("a study needs at least one solver")
    return contenders


def _is_rule(given: object, online: bool) -> bool:
    if isinstance(given, str):
        return given not in SOLVERS.names() and (online or given in FORMULAS)
    return isfunction(given)


def parse_choice(choice: SolverChoice) -> tuple[SolverGiven, str, dict[str, Any]]:
    """The solver, its label in the tables, and its parameters."""
    if isinstance(choice, str):
        name, _, rest = choice.partition(":")
        pairs = [pair.partition("=") for pair in _BETWEEN_SETTINGS.split(rest) if pair]
        if not all(equals for _, equals, _ in pairs):
            raise InputError(f"{quoted(choice)} is not of the form SOLVER:KEY=VALUE,KEY=VALUE")
        parameters: Any = {key.strip(): value for key, _, value in pairs}
        label = parameters.pop("label", choice)
        return name, label, parameters
    fields: Mapping[str, Any] = choice if isinstance(choice, Mapping) else {"name": choice}
    given, parameters = fields.get("name"), fields.get("parameters", {})
    if isinstance(given, Toolbox):
        raise InputError(
            "a toolbox that is bound to one problem cannot serve a study; give its ToolboxSpec, or a name "
            "with operators as parameters"
        )
    is_solver = isinstance(given, str | ToolboxSpec) or (isinstance(given, type) and issubclass(given, Solver))
    if given is None or not (is_solver or isfunction(given)) or fields.keys() - {"name", "label", "parameters"}:
        raise InputError(f"a solver needs a name, and may have a label and parameters; got {quoted(choice)}")
    name = solver_name(given)
    if not isinstance(parameters, Mapping):
        raise InputError(f"the parameters of {name} must be a table of keys and values")
    spelled = ",".join(f"{key}={_described(value)}" for key, value in parameters.items())
    return given, str(fields.get("label", f"{name}:{spelled}" if spelled else name)), dict(parameters)


def _versions(given: SolverGiven, solver: type[Solver], settings: Mapping[str, Any]) -> dict[str, str]:
    if not isinstance(given, str):
        return {CORE: installed_version(CORE)}
    names = [given]
    if issubclass(solver, Auto):
        working = SOLVERS.working().items()
        names += [key for key, kind in working if kind.strength or kind.proof_in_reach is not Solver.proof_in_reach]
    return distributions_behind(names, settings)
