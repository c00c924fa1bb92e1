"""The child process that runs a study's jobs, one at a time."""

import json
import os
import pickle
import warnings
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from isched_core.bundled.study.records import COMPILING, CUT_SHORT, NO_SCHEDULE, STARTED, Outcome, StudyJob
from isched_core.bundled.study.simulation import simulate
from isched_core.errors import NoScheduleError, UnsupportedError
from isched_core.formats.problem_json import ProblemJson
from isched_core.formats.schedule_json import dump_result
from isched_core.formats.source import Source
from isched_core.jit import compile_listeners
from isched_core.model.objectives import lower_bound
from isched_core.model.problem import Problem
from isched_core.running.conclusion import InfeasibleResultError
from isched_core.solving.solve import solve


@lru_cache(maxsize=1)
def _problem(data: bytes, features: bytes) -> Problem:
    _classes = pickle.loads(features)  # the file may name any feature whose class exists in this process
    problem = ProblemJson().read(Source(path=Path("problem.json"), data=data))
    lower_bound(problem)  # loads numba before the watch for a hang begins
    return problem


def _run(job: StudyJob, problem: Problem) -> Outcome:
    try:
        with warnings.catch_warnings(record=True) as caught:
            solver, options = pickle.loads(job.call)
            online = options.pop("online", None)
            result = (solve if online is None else simulate)(problem, solver, seed=job.seed, **options, **online or {})
    except NoScheduleError as error:
        return Outcome(NO_SCHEDULE[error.status], str(error))
    except UnsupportedError as error:
        return Outcome("unsupported", str(error))
    except InfeasibleResultError as error:
        return Outcome("infeasible", str(error))
    except Exception as error:
        return Outcome("error", f"{type(error).__name__}: {error}")
    if result.interrupted:
        return Outcome(CUT_SHORT, "it was interrupted")
    figures = {
        "value": result.value,
        "makespan": result.schedule.makespan,
        "tardiness": result.schedule.tardiness,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 4),
        "evaluations": result.evaluations,
    }
    log = result.logbook and json.dumps({"logbook": list(result.logbook), "operators": result.operators}, default=str)
    message = "; ".join(str(warning.message) for warning in caught)
    return Outcome(result.status, message, figures, dump_result(result), log or "")


def serve(receive: Callable[[], StudyJob], send: Callable[[object], None]) -> None:
    compile_listeners.append(lambda: send(COMPILING))
    while True:
        job = receive()
        problem = _problem(job.problem_json, job.features)
        send(STARTED)
        try:
            send(_run(job, problem))
        except SystemExit as exit:
            os._exit(exit.code if isinstance(exit.code, int) else 1)
