"""`pymoo`: any of its algorithms under a run's budget and seed."""

import copy
import importlib
from contextlib import nullcontext
from typing import Any

from isched_core import InputError, Problem
from isched_core.plugin import GapDecoder, Parameter, Run, Solver

_FOR_ONE_OBJECTIVE, _FOR_FRONTS = ("de", "pso", "cma-es", "brkga"), ("moead", "nsga3")
_NAMES = (*_FOR_ONE_OBJECTIVE, *_FOR_FRONTS)


def _algorithm(value: Any) -> Any:
    if isinstance(value, type) or not (value in _NAMES or hasattr(value, "infill")):
        raise ValueError(f"it must be one of {', '.join(_NAMES)}, or an object of one of pymoo's algorithms")
    return value


def _as_given(value: Any) -> Any:
    return value


class Pymoo(Solver):
    summary = "An algorithm of pymoo on random keys: DE, PSO, CMA-ES, BRKGA, MOEA/D, NSGA-III or any other"
    source = "Blank, Deb, IEEE Access 8 89497-89509, 2020"
    supports = GapDecoder.supports
    takes_any_objective = takes_constraints = takes_features = True
    stops_by_itself = False
    parameters = {
        "algorithm": Parameter("de", "from Python also an object of pymoo's", choices=_NAMES, parse=_algorithm),
        "population": Parameter(50, "individuals; an object has its own number", minimum=10),
        "objectives": Parameter("", "those of a front; for moead and nsga3, makespan,tardiness", parse=_as_given),
        "decoder": Parameter("default", "see `isched list decoders`", parse=_as_given),
    }

    def prepare(self, problem: Problem) -> None:
        for module in ("algorithms", "keys"):
            importlib.import_module(f"isched_pymoo.{module}")

    def solve(self, run: Run) -> None:
        from isched_pymoo.keys import RandomKeys

        algorithm, objectives = run.parameters["algorithm"], run.parameters["objectives"] or None
        if algorithm in _FOR_FRONTS or hasattr(algorithm, "ref_dirs"):
            if objectives is None and all(op.due is None for op in run.problem.operations):
                raise InputError("with no due dates there is no tardiness to trade; name two or more objectives")
            objectives = objectives or "makespan,tardiness"
        elif objectives and (algorithm in _FOR_ONE_OBJECTIVE or ".soo." in type(algorithm).__module__):
            raise InputError(f"this algorithm has one objective; for a front, take {' or '.join(_FOR_FRONTS)}")
        decoder = run.parameters["decoder"]
        keys = RandomKeys(run, objectives, decoder=None if decoder == "default" else decoder)
        if objectives and not keys.objectives:
            raise InputError("a front needs two or more different objectives")
        try:
            with run.ignoring_bound() if objectives else nullcontext():
                while not (run.done and run.evaluations):  # an algorithm that has converged starts afresh
                    _search(run, keys)
        finally:  # the end of the budget unwinds the search
            if objectives:
                run.front = keys.front()


def _search(run: Run, keys: Any) -> None:
    from pymoo.core.termination import NoTermination

    from isched_pymoo.algorithms import algorithm_named

    given = run.parameters["algorithm"]
    if isinstance(given, str):
        algorithm = algorithm_named(given, run.parameters["population"], keys.n_var, keys.n_obj)
    else:
        algorithm = copy.deepcopy(given)
    algorithm.setup(keys, seed=1 + run.rng.getrandbits(30), termination=NoTermination())  # cma takes 0 as no seed
    first = algorithm.ask()
    if run.best is not None and not run.evaluations:
        first[0].X = keys.encode(run.best)
    algorithm.tell(infills=algorithm.evaluator.eval(keys, first, algorithm=algorithm))
    while algorithm.has_next() and not run.done:
        algorithm.next()
