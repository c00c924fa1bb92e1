"""Which solvers fit a problem and an objective, and which distributions they come from."""

import re
from collections.abc import Iterable, Mapping, Set
from typing import Any

from isched_core.errors import UnsupportedError
from isched_core.genetics.decoder import DECODERS
from isched_core.genetics.spec import TOOLBOXES
from isched_core.model.features import KNOWN_FEATURES, require
from isched_core.model.objectives import CLASSIC, UninstalledObjective, needs, terms_of
from isched_core.model.problem import Problem
from isched_core.registry import CORE, installed_version
from isched_core.running.solver import SOLVERS, Solver


def _supported(kind: type[Solver], needed: Set[str]) -> Set[str]:
    return kind.supports | (needed - KNOWN_FEATURES) if kind.takes_features else kind.supports


def fitting_solvers(needed: Set[str]) -> dict[str, type[Solver]]:
    return {name: kind for name, kind in SOLVERS.working().items() if kind.needs <= needed <= _supported(kind, needed)}


def can_minimise(kind: type[Solver], objective: str) -> bool:
    if objective in CLASSIC or kind.takes_any_objective:
        return True
    return not isinstance(objective, UninstalledObjective) and terms_of(objective).keys() <= kind.takes_sums_of


def is_heuristic(kind: type[Solver]) -> bool:
    """Whether it builds a schedule by a fixed method, as opposed to searching for as long as it is allowed."""
    return kind.stops_by_itself and "generations" not in kind.parameters


def require_fit(name: str, kind: type[Solver], problem: Problem, objective: str, constrained: bool = False) -> None:
    needed = needs(problem, objective)
    if constrained and not kind.takes_constraints:
        able = ", ".join(other for other, solver in fitting_solvers(needed).items() if solver.takes_constraints)
        raise UnsupportedError(f"{name} cannot keep constraints of your own; solvers that can: {able}")
    if not needed <= (supports := _supported(kind, needed)):
        require(name, supports, needed, f"; solvers that fit: {', '.join(fitting_solvers(needed))}")
    if missing := sorted(kind.needs - needed):
        raise UnsupportedError(f"{name} is only for problems with the feature {' and '.join(missing)}")
    if not (can_minimise(kind, objective) or is_heuristic(kind)):
        able = ", ".join(other for other, solver in fitting_solvers(needed).items() if can_minimise(solver, objective))
        raise UnsupportedError(f"{name} cannot minimise {objective}; solvers that can: {able}")
    if objective == "tardiness" and all(op.due is None for op in problem.operations):
        raise UnsupportedError("the tardiness objective needs due dates, and no operation has one")


def distributions_behind(solvers: Iterable[str], settings: Mapping[str, Any]) -> dict[str, str]:
    """The versions of the distributions that provide these solvers, and the operators and decoder in `settings`."""
    founders = re.split(r"[,\s()'\[\]]", str(settings.get("individual")))
    owners = [SOLVERS.owner(name) for name in (*solvers, *founders) if name in SOLVERS.names()]
    words = {word for value in settings.values() for word in re.split(r"[.,\s(]", str(value))}
    for registry in (TOOLBOXES, DECODERS):
        owners += [registry.owner(word) for word in registry.names() if word in words]
    return {CORE: installed_version(CORE), **dict(owners)}
