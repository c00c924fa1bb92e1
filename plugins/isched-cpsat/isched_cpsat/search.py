"""One CP-SAT search on behalf of a run. Importing this loads OR-Tools."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from isched_core import PluginError, UnsupportedError
from isched_core.plugin import Run
from isched_cpsat.model import ShopModel

_EVALUATIONS_PER_DETERMINISTIC_SECOND = 10_000
_POLL_SECONDS = 0.01
# On big models CP-SAT can take seconds to notice a stop. After this long it is left to wind down alone.
_GRACE_SECONDS = 0.1


class Search(cp_model.CpSolverSolutionCallback):
    """Offers each solution to the run, and hands each bound to `report`."""

    def __init__(self, run: Run, model: ShopModel, report: Callable[[int], None]) -> None:
        super().__init__()
        self.run, self.model, self.report = run, model, report
        self.found = self.abandoned = False

    def on_solution_callback(self) -> None:
        if not self.abandoned:
            schedule = self.model.schedule(self.value)
            if not self.abandoned:
                self.found = True
                self.run.offer(schedule)

    def _on_bound(self, bound: float) -> None:
        if not self.abandoned and math.isfinite(bound):
            self.report(round(bound))

    def _configured_solver(self) -> cp_model.CpSolver:
        run, solver = self.run, cp_model.CpSolver()
        solver.best_bound_callback = self._on_bound
        settings = solver.parameters
        settings.num_workers = run.workers
        settings.random_seed = run.seed % 2**31
        settings.catch_sigint_signal = False
        # Only a backstop: given the true limit, CP-SAT gives up well before it on a busy machine.
        settings.max_time_in_seconds = 2 * run.seconds_left + 1
        if run.max_evaluations is not None:
            settings.max_deterministic_time = run.evaluations_left / _EVALUATIONS_PER_DETERMINISTIC_SECOND
            # Several workers are repeatable only when interleaved, and then OR-Tools 9.15 aborts the process
            # if it is stopped just after taking a hint.
            settings.num_workers = 1
        return solver

    def finish(self) -> bool:
        """Search until the run is done, and tell whether the optimum was proven."""
        run, solver = self.run, self._configured_solver()
        # The calling thread stays in Python, where signal handlers run.
        pool = ThreadPoolExecutor(1)
        job = pool.submit(solver.solve, self.model.cp, self)
        try:
            while not job.done() and not run.done:
                wait([job], _POLL_SECONDS)
        finally:
            patience = time.monotonic() + _GRACE_SECONDS
            while not job.done() and time.monotonic() < patience:
                solver.stop_search()
                wait([job], _POLL_SECONDS)
            self.abandoned = not job.done()
            pool.shutdown(wait=False)
        if self.abandoned:
            return False
        status = job.result()
        if status == cp_model.MODEL_INVALID:
            raise UnsupportedError("cpsat cannot hold this problem's times in 64 bits: use a coarser unit of time")
        if status == cp_model.INFEASIBLE:
            raise PluginError("cpsat wrongly found the problem infeasible")
        spent = math.ceil(solver.deterministic_time * _EVALUATIONS_PER_DETERMINISTIC_SECOND)
        run.count(min(spent, run.evaluations_left))
        if self.found:
            self._on_bound(solver.best_objective_bound)
        return bool(status == cp_model.OPTIMAL)
