"""One CP-SAT search. Importing this loads OR-Tools."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from isched_cpsat.messages import Bound, Idle, OutOfTimeError, PlanMessage, Task, TooLargeError
from isched_cpsat.model import ShopModel

_POLL_SECONDS = 0.01


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(
        self, model: ShopModel, reply: Callable[[PlanMessage | Bound], None], plans: bool, bounds: bool
    ) -> None:
        super().__init__()
        self.model, self.reply, self.plans, self.bounds = model, reply, plans, bounds
        self.best: PlanMessage | None = None

    def on_solution_callback(self) -> None:
        if self.plans:
            self.best = self.model.plan(self.value)
            self.reply(self.best)

    def on_bound(self, bound: float) -> None:
        if self.bounds and math.isfinite(bound):
            self.reply(Bound(round(bound)))


def search(
    task: Task,
    reply: Callable[[PlanMessage | Bound], None],
    is_stopping: Callable[[], bool],
    kind: type[ShopModel] = ShopModel,
) -> Idle:
    """Reply with each better schedule and bound until the search ends or is stopped."""
    try:
        model = _build(kind, task, is_stopping, between_ticks=False)
        reporter = _Reporter(model, reply, plans=True, bounds=not model.is_coarse)
        on_ticks = _solve(task, reporter, is_stopping)
        if not (model.is_coarse and (on_ticks.outcome == "infeasible" or _needs_a_bound(task, on_ticks))):
            return on_ticks
        # What holds on whole ticks is not yet proven of the times between them, which the checker accepts too.
        task = task._replace(hint=reporter.best)
        model = _build(kind, task, is_stopping, between_ticks=True)
        between = _solve(task, _Reporter(model, reply, plans=False, bounds=True), is_stopping, on_ticks)
    except OutOfTimeError:
        return Idle("out of time")
    except TooLargeError:
        return Idle("too large")
    if on_ticks.outcome == "infeasible" and between.outcome == "optimal":
        return between._replace(outcome="undecided")
    return between


def _needs_a_bound(task: Task, last_word: Idle) -> bool:
    """The makespan needs none where it only breaks ties."""
    return last_word.outcome == "optimal" and task.goal == ("tardiness" if task.weights else "makespan")


def _build(kind: type[ShopModel], task: Task, is_stopping: Callable[[], bool], between_ticks: bool) -> ShopModel:
    deadline = time.monotonic() + task.building_seconds
    return kind(task, lambda: is_stopping() or time.monotonic() > deadline, between_ticks)


def _solve(task: Task, reporter: _Reporter, is_stopping: Callable[[], bool], before: Idle | None = None) -> Idle:
    solver, spent = cp_model.CpSolver(), before.deterministic_seconds if before else 0.0
    solver.best_bound_callback = reporter.on_bound
    solver.parameters.catch_sigint_signal = False
    for name, value in task.settings.items():
        setattr(solver.parameters, name, value)
    solver.parameters.max_deterministic_time = max(0.0, solver.parameters.max_deterministic_time - spent)
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(solver.solve, reporter.model.cp, reporter)
        while wait([job], _POLL_SECONDS).not_done:
            if is_stopping():
                solver.stop_search()
    status, spent = job.result(), spent + solver.deterministic_time
    if status == cp_model.MODEL_INVALID:
        if reporter.model.cp.validate():
            return Idle("invalid", cause="cannot hold this problem's times in 64 bits: use a coarser unit of time")
        return Idle("invalid", cause=f"was given a setting that OR-Tools refuses: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return Idle("infeasible", spent)
    if status != cp_model.UNKNOWN:
        reporter.on_bound(solver.best_objective_bound)
    return Idle("optimal" if status == cp_model.OPTIMAL else "unproven", spent)
