"""`bench`: every solver on every problem, several times."""

import hashlib
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import cloudpickle

from isched_core.bundled.study import store
from isched_core.bundled.study.cluster import run_on_cluster
from isched_core.bundled.study.contenders import Contender, SolverChoice, load_contenders
from isched_core.bundled.study.inputs import Instance, load_best_known, load_instances
from isched_core.bundled.study.isolation import run_locally
from isched_core.bundled.study.records import CUT_SHORT, RESUME_ADVICE, Outcome, Study, StudyJob
from isched_core.bundled.study.simulation import check_randomness
from isched_core.errors import InputError, listed, quoted
from isched_core.files import AnyPath
from isched_core.formats.problem_json import ProblemJson
from isched_core.model.constraints import CONSTRAINTS, Constraint
from isched_core.model.copies import with_notes
from isched_core.model.objectives import checked_objective, default_objective
from isched_core.model.problem import Problem
from isched_core.notes import warn
from isched_core.rng import checked_seed
from isched_core.running.budget import checked_count, checked_seconds
from isched_core.solving.solve import available_cores

_TIMEOUT_WITHOUT_A_LIMIT = 600.0


def bench(
    problems: Iterable[Problem | AnyPath],
    solvers: Iterable[SolverChoice],
    out: AnyPath,
    *,
    runs: int = 1,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 1,
    objective: str | None = None,
    workers: int | None = None,
    threads: int = 1,
    timeout: float | None = None,
    cluster: str | None = None,
    best_known: AnyPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    report: bool = True,
    reading: Mapping[str, Any] | None = None,
    online: bool = False,
    variation: float = 0.0,
    failures: tuple[float, float] | None = None,
    constraints: Iterable[str | type[Constraint]] = (),
) -> Study:
    """Run a study into the folder `out`, or resume the one that is there, and write its report.

    Args:
        problems: Problems, files or folders.
        solvers: Each is "name", "name:key=value,key=value", a `Solver` class or `ToolboxSpec` that need not be
            installed, or a dict of "name" (any of these), "label" and "parameters".
        out: The study's folder.
        runs: Of each solver on each problem. They have the seeds `seed`, `seed + 1`, and so on.
        time_limit: In seconds, for each run.
        max_evaluations: For each run.
        seed: The first run's.
        objective: What is minimised and compared.
        workers: How many runs go at once; by default one for each core.
        threads: For each run.
        timeout: The seconds after which a run counts as hung.
        cluster: The address of a Dask scheduler to run on.
        best_known: A CSV file with the columns name and upper.
        progress: Called with the number of finished runs and of all.
        report: Whether to write the report.
        reading: Options for `read`.
        online: Run `simulate` in place of `solve`. The solvers may then be dispatch rules too, and the budget is that
            of each plan. A `variation` or `failures` implies it.
        variation: As for `simulate`.
        failures: As for `simulate`.
        constraints: Rules for every run, each a name or a `Constraint` class.

    Returns:
        The finished study. A run that fails or finds no schedule is a row with that status.

    Raises:
        InputError: A name or value cannot be used, or the folder holds a study with other settings.
    """
    check_randomness(variation, failures)
    chance = {"variation": variation, "failures": failures} if online or variation or failures else None
    for count, what in ((runs, "runs"), (workers, "workers"), (threads, "threads")):
        checked_count(count, f"the number of {what}")
    budget = {
        "time_limit": checked_seconds(time_limit),
        "max_evaluations": checked_count(max_evaluations, "the evaluation limit"),
    }
    usual_timeout = 2 * time_limit + 10 if time_limit and not chance else _TIMEOUT_WITHOUT_A_LIMIT
    timeout = checked_seconds(timeout, "the timeout") or usual_timeout
    is_budgeted = time_limit is not None or max_evaluations is not None or bool(chance)
    contenders = load_contenders(solvers, budgeted=is_budgeted, online=bool(chance))
    folder = Path(out)
    instances, contents = _under_stored_names(load_instances(problems, reading or {}), folder)
    defaults = {default_objective(instance.problem) for instance in instances.values()}
    objective = min(defaults) if objective is None else checked_objective(objective)
    known = {} if best_known is None else load_best_known(best_known, instances)
    if known and objective != "makespan":
        warn(f"the best-known values are taken to be {objective}, not makespans")
    settings: dict[str, Any] = {**budget, "objective": objective, "threads": threads, "seed": checked_seed(seed)}
    options: dict[str, Any] = {**budget, "objective": objective, "workers": threads}
    if rules := _checked_constraints(constraints, bool(chance)):
        options["constraints"] = rules
        settings["constraints"] = ", ".join(sorted(getattr(rule, "__name__", rule) for rule in rules))
    calls = {label: _call(label, entry, options, chance) for label, entry in contenders.items()}
    if chance:
        settings["online"] = ", ".join(f"{key} {value}" for key, value in chance.items() if value) or "as planned"
    features = {name: _feature_classes(instance.problem) for name, instance in instances.items()}
    jobs = {
        (name, label, run): StudyJob(name, label, run, content, call, timeout, features[name])
        for name, content in contents.items()
        for run in range(settings["seed"], settings["seed"] + runs)
        for label, call in calls.items()
    }

    with store.locked(folder):
        sections: dict[str, Mapping[str, Any]] = {
            "settings": settings,
            "problems": {name: _digest(content) for name, content in contents.items()},
            "solvers": {label: entry.record() for label, entry in contenders.items()},
        }
        finished = set(map(store.run_key, store.read_runs(folder)))
        pending = [job for key, job in jobs.items() if key not in finished]
        store.remember_settings(folder, sections, adding_runs=bool(pending))
        if cluster and pending:
            versions = {name: version for entry in contenders.values() for name, version in entry.versions.items()}
            outcomes = run_on_cluster(pending, cluster, versions)
        else:
            outcomes = run_locally(pending, workers or max(1, available_cores() // threads))
        _record(outcomes, folder, objective, len(pending), len(jobs), progress or (lambda done, total: None))
        rows = {store.run_key(row): {"value": row.get(objective), **row} for row in store.read_runs(folder)}
    settings["runs"] = runs
    study = Study(folder, tuple(instances), tuple(contenders), settings, [rows[key] for key in jobs], known)
    if report:
        from isched_core.bundled.study.reports import write_study_report

        write_study_report(study)
    return study


def _under_stored_names(instances: dict[str, Instance], folder: Path) -> tuple[dict[str, Instance], dict[str, bytes]]:
    """The problems, and each as JSON. Notes are left out: they are no part of what is solved."""
    written = {name: ProblemJson().write(with_notes(instance.problem, ())) for name, instance in instances.items()}
    names = store.stored_names(folder, {name: _digest(content) for name, content in written.items()})
    return {names[name]: instances[name] for name in instances}, {names[name]: written[name] for name in instances}


def _checked_constraints(constraints: object, is_online: bool) -> list[Any]:
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        raise InputError(f"constraints must be a list, not {quoted(constraints)}")
    if (rules := list(constraints)) and is_online:
        raise InputError("an online study cannot keep constraints of your own")
    for rule in rules:
        kind = CONSTRAINTS.load(rule) if isinstance(rule, str) else rule
        if not (isinstance(kind, type) and issubclass(kind, Constraint)):
            raise InputError(
                f"a study makes each constraint anew from its name or class, and cannot use {quoted(rule)}"
            )
    return rules


def _feature_classes(problem: Problem) -> bytes:
    return bytes(cloudpickle.dumps([type(problem.feature(name)) for name in problem.feature_settings]))


def _call(label: str, contender: Contender, options: Mapping[str, Any], chance: Mapping[str, Any] | None) -> bytes:
    own = {"objective": options["objective"]} if contender.is_rule else {**options, "parameters": contender.parameters}
    try:
        return bytes(cloudpickle.dumps((contender.solver, own | ({"online": chance} if chance else {}))))
    except Exception as error:
        raise InputError(f"the solver {quoted(label)} cannot be sent to another process: {error}") from None


def _record(
    outcomes: Generator[tuple[StudyJob, Outcome], None, None],
    folder: Path,
    objective: str,
    pending: int,
    total: int,
    progress: Callable[[int, int], None],
) -> None:
    cut_short, done = [], total - pending
    progress(done, total)
    with closing(outcomes):
        for job, outcome in outcomes:
            if outcome.status == CUT_SHORT:
                cut_short.append(f"{job.label} on {job.problem} ({outcome.message})")
            else:
                store.add_run(folder, job, outcome, objective)
                progress(done := done + 1, total)
    if cut_short:
        raise InputError(f"some runs were cut short, and are not recorded: {listed(cut_short)}. {RESUME_ADVICE}")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
