"""Holds schedules, bounds, proofs of infeasibility and their conflicts against the search of every start."""

import random
import warnings
from dataclasses import replace

import isched_core as isched
from isched_core.running.solver import SOLVERS
from tests.across_plugins.differential import CLAIMANTS, Verdict
from tests.across_plugins.every_start import TooHardError, better_schedule

#: In steps. No schedule is looked for beyond it, unless a solver's ends later.
HORIZON = 60


def judge(problem, objective, step, seed, claimants=CLAIMANTS, exact="cpsat"):
    """`exact` stands in for `cpsat`, which must find the optimum or prove that there is none."""
    answers, faults = {}, []
    for name in claimants:
        solver, options = CLAIMANTS[name]
        if problem.features <= SOLVERS.load(solver).supports:
            options = {"objective": objective, "seed": seed, "workers": 1} | options
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", isched.IschedWarning)
                try:
                    answers[name] = isched.solve(problem, exact if solver == "cpsat" else solver, **options)
                except isched.NoScheduleError as error:
                    answers[name] = error
                except isched.IschedError as error:
                    faults.append(f"{name}: {error}")
            faults += [f"{name}: {one.message}" for one in caught if "within its budget" not in str(one.message)]
    try:
        tight = _Judge(problem, objective, step, answers, faults).tight_bounds(seed)
    except TooHardError:
        return Verdict(faults, False, {})
    return Verdict(faults, True, tight)


class _Judge:
    def __init__(self, problem, objective, step, answers, faults):
        self.problem, self.objective, self.step, self.answers, self.faults = problem, objective, step, answers, faults
        self.results = {name: answer for name, answer in answers.items() if isinstance(answer, isched.Result)}
        self.horizon = max([HORIZON * step, *(result.schedule.makespan for result in self.results.values())])
        # Work that is left for after a break can make a start between two steps the best.
        self.is_coarse = step == 1 and any(
            op.pausable and (op.max_wait is not None or any(mode.setup_demands for mode in op.modes))
            for op in problem.operations
        )
        self.fine_step = step / 2 if self.is_coarse else step

    def score(self, schedule):
        return getattr(schedule, self.objective), schedule.makespan

    def search(self, step, known):
        horizon = known.makespan if known is not None and self.objective == "makespan" else self.horizon
        found = better_schedule(self.problem, self.objective, step, horizon, known)
        self.faults += [
            f"every start: {violation}" for violation in (isched.check(self.problem, found) if found else ())
        ]
        return found

    def tight_bounds(self, seed):
        """By claimant, whether its bound is the optimum, or it proves that there is none."""
        best = min((result.schedule for result in self.results.values()), key=self.score, default=None)
        if random.Random(seed).random() < 0.3:  # without a schedule to beat, the search is held against the checker
            on_steps = self.search(self.step, None)
            if best is not None and (on_steps is None or self.score(best) < self.score(on_steps)):
                self.faults.append(f"every start: it missed {self.score(best)}")
        else:
            on_steps = self.search(self.step, best) or best
        optimum = (self.search(self.fine_step, on_steps) if self.is_coarse else None) or on_steps
        for name, answer in self.answers.items():
            if name.startswith("cpsat"):
                self.check_exactness(name, answer, on_steps)
            if answer.status == "infeasible":
                self.check_conflict(name, answer.conflict)
        if optimum is None:
            return {f"{name}, with no schedule": answer.status == "infeasible" for name, answer in self.answers.items()}
        value = self.score(optimum)[0]
        bounds = {name: result.lower_bound for name, result in self.results.items()}
        bounds["lower_bound"] = isched.lower_bound(self.problem, self.objective)
        self.faults += [f"{name}: claims {own}, but {value} is feasible" for name, own in bounds.items() if own > value]
        if (bound := isched.lower_bound(self.problem)) > optimum.makespan:
            self.faults.append(f"lower_bound: claims a makespan of {bound}, but {optimum.makespan} is feasible")
        for name, result in self.results.items():
            if result.status == "optimal" and result.value != value:
                self.faults.append(f"{name}: calls {result.value} optimal, but {value} is feasible")
        return {name: bound == value for name, bound in bounds.items()}

    def check_exactness(self, name, answer, on_steps):
        reached = self.score(answer.schedule) if name in self.results else None
        expected = on_steps and self.score(on_steps)
        if reached != expected or not (self.is_coarse or answer.status in ("optimal", "infeasible")):
            self.faults.append(f"{name}: ends {answer.status} at {reached}; the optimum is {expected}")

    def check_conflict(self, name, conflict):
        if self.has_schedule(conflict):
            self.faults.append(f"{name}: the rules of {conflict} can all hold")
        elif name.startswith("cpsat") and not self.is_coarse:
            needless = [id for id in conflict if len(conflict) > 1 and not self.has_schedule(set(conflict) - {id})]
            self.faults += [f"{name}: {id} is needless in the conflict {conflict}" for id in needless]

    def has_schedule(self, ruled):
        operations = [
            op if op.id in ruled else replace(op, max_wait=None, deadline=None, pin=None)
            for op in self.problem.operations
        ]
        with warnings.catch_warnings(action="ignore"):
            freed = self.problem.replace(operations=operations)
        horizons = self.horizon / 3, self.horizon
        return any(better_schedule(freed, "makespan", self.fine_step, each, any_will_do=True) for each in horizons)
