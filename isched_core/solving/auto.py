"""`auto`: combines the installed solvers by what they declare."""

import math

from isched_core.jit import clock
from isched_core.model.features import ALL_FEATURES
from isched_core.registry import CORE
from isched_core.search.parameters import resolve
from isched_core.search.run import Run, phase
from isched_core.search.toolboxes import needs
from isched_core.solving.greedy import Greedy
from isched_core.solving.solver import SOLVERS, Solver, fitting_solvers

# Shares of the time limit. The search goes first, since its schedule makes the proof quicker, and gets what is left.
_OPENING_SHARE = 0.1
_LONGEST_OPENING = 1.0
_PROOF_SHARE = 0.3


class Auto(Solver):
    summary = "A schedule at once, then the strongest solver that fits, and a proof where one is in reach"
    supports = ALL_FEATURES
    stops_by_itself = False

    def solve(self, run: Run) -> None:
        with clock.paused():
            solvers = {name: kind() for name, kind in fitting_solvers(needs(run.problem, run.objective)).items()}
        strongest = max(solvers, key=lambda name: solvers[name].strength)
        provers = [name for name, solver in solvers.items() if solver.proof_in_reach(run.problem, run.objective)]
        _lend(run, "greedy", Greedy())
        # Phases that end by the clock would make a run under an evaluation limit unrepeatable.
        if provers and run.max_evaluations is None and run.time_limit is not None:
            _lend(run, strongest, solvers[strongest], min(_OPENING_SHARE * run.time_limit, _LONGEST_OPENING))
            _lend(run, provers[0], solvers[provers[0]], _PROOF_SHARE * run.time_limit)
        _lend(run, strongest, solvers[strongest])


def _lend(run: Run, name: str, solver: Solver, seconds: float = math.inf) -> None:
    if run.done and run.best is not None:
        return
    with clock.paused():
        solver.prepare(run.problem)
    with phase(run, name, resolve(name, solver.parameters, {}, budgeted=True), seconds):
        if (schedule := solver.solve(run)) is not None:
            run.offer(schedule)


def stronger_solver_hint() -> str | None:
    """Advice for an installation in which `auto` has only the built-in solvers to choose from."""
    if any(entry.plugin and entry.distribution != CORE and entry.plugin.strength for entry in SOLVERS.entries()):
        return None
    return (
        "Only the built-in solvers took part. Plugins add a much stronger search for large products, proofs of "
        "optimality and the published algorithms: pip install the folders under plugins/ in isched's repository."
    )
