"""What has been released stays. To pin new names as well: python tests/release/test_compatibility.py"""

import dataclasses
import importlib
import inspect
import json
import pickle
import shutil
from importlib import metadata
from pathlib import Path

import pytest
import typer

import isched_core as isched
from isched_core.cli import application
from isched_core.experiments import bench
from isched_core.genetics.spec import TOOLBOXES, named_operators
from isched_core.running.solver import SOLVERS

HERE = Path(__file__).parent
PINNED = HERE / "public-surface.txt"
MODULES = ["isched_core", *(f"isched_core.{name}" for name in ("plugin", "plots", "experiments", "testing"))]
MODULES += ["isched_multidevice", "isched_ogt", "isched_pct", "isched_seps"]


def signature(function):
    def bare(parameter):
        simple = parameter.default is parameter.empty or isinstance(parameter.default, str | int | float | tuple | None)
        return parameter.replace(annotation=parameter.empty, default=parameter.default if simple else ...)

    return str(inspect.Signature([bare(parameter) for parameter in inspect.signature(function).parameters.values()]))


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("isched")


def python_surface(name, value):
    if not inspect.isclass(value) or not is_ours(value):
        yield name + (signature(value) if callable(value) and is_ours(value) else "")
        return
    yield name + (signature(value) if is_ours(value.__init__) or hasattr(value, "_fields") else "")
    for owner in filter(is_ours, value.__mro__):
        fields = [field.name for field in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
        for member in {*vars(owner), *inspect.get_annotations(owner), *fields}:
            if not member.startswith(("_", "test_")):
                found = getattr(value, member, None)
                yield f"{name}.{member}" + (signature(found) if inspect.isroutine(found) and is_ours(found) else "")


def surface():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield from python_surface(f"{module.__name__}.{name}", getattr(module, name))
    for name, command in typer.main.get_command(application()).commands.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        yield f"command {name} " + " ".join(argument.name + "?" * (not argument.required) for argument in arguments)
        for option in (parameter for parameter in command.params if parameter not in arguments):
            yield from (f"command {name} {flag}" for flag in [*option.opts, *option.secondary_opts])
    for group in ("solvers", "toolboxes", "decoders", "formats", "objectives", "tables"):
        yield from (f"entry point {group} {point.name}" for point in metadata.entry_points(group=f"isched.{group}"))
    for name, solver in SOLVERS.working().items():
        yield from (f"parameter {name} {parameter}" for parameter in solver.parameters)
    for name, spec in TOOLBOXES.working().items():
        yield from (f"operator {name}.{operator}" for operator in named_operators(spec))


def current():
    return sorted({line.strip() for line in surface()})


def test_the_public_surface_is_the_pinned_one():
    """A line may be added, or gain an optional argument. Any other difference breaks users' programs."""
    assert current() == PINNED.read_text().splitlines()


def test_version_1_problem_and_schedule_files(tmp_path):
    problem = isched.read(HERE / "version-1/problem.json")
    fit = isched.Operation("fit", (isched.Mode(("Mill", "Crane"), 3),), ("shaft", "casing"), "Pump 7", due=15, weight=2)
    assert (problem.operations[2], problem.breaks, problem.transport[1]) == (fit, {"Mill": ((8, 12),)}, (3, 0, 1))
    assert (problem.operations[1].release, problem.operations[1].pausable) == (1, True)
    assert isched.read(HERE / "version-1/problem.xlsx").replace(name="pump") == problem
    for name in ("schedule.json", "schedule.csv"):
        schedule = isched.read_schedule(HERE / "version-1" / name, problem)
        assert (isched.check(problem, schedule), schedule.makespan, schedule.tardiness) == ([], 17, 4)

    isched.write(problem, tmp_path / "problem.json")
    isched.save(isched.solve(problem), tmp_path / "schedule.json")
    for name in ("problem.json", "schedule.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (HERE / "version-1", tmp_path))
        assert old.keys() <= new.keys()
        assert old["operations"] == new["operations"]


def test_a_version_1_study_opens_without_running_again(tmp_path):
    folder = shutil.copytree(HERE / "version-1/study", tmp_path / "study")
    (folder / "study.json").write_text((folder / "study.json").read_text().replace('"0.1.0"', '"0.0.1"'))
    before = (folder / "runs.csv").read_bytes()
    study = bench([HERE / "version-1/problem.json"], ["greedy"], folder)
    assert ([run["makespan"] for run in study.runs], (folder / "runs.csv").read_bytes()) == ([17], before)
    with pytest.raises(isched.InputError, match="isched-core was '0.0.1'"):
        bench([HERE / "version-1/problem.json"], ["greedy"], folder, runs=2)


def test_what_the_first_release_pickled_still_loads():
    problem, individual, result = pickle.loads((HERE / "version-1" / "individual.pickle").read_bytes())
    toolbox = isched.toolbox("ga", problem)
    assert toolbox.evaluate(toolbox.clone(individual)) == individual.fitness.values == (5,)
    assert (isched.check(problem, result), result.status, result.population) == ([], "optimal", [])


def test_a_later_file_version_is_refused(tmp_path):
    (tmp_path / "plan.json").write_text('{"format": "isched-schedule", "version": 2, "operations": []}')
    with pytest.raises(isched.InputError, match="version is 2"):
        isched.read_schedule(tmp_path / "plan.json")


if __name__ == "__main__":
    PINNED.write_text("\n".join(current()) + "\n")
