import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import isched_core as isched
from isched_core import Mode, Operation, Problem
from isched_core.cli.new_plugin import new_plugin
from isched_core.experiments import bench
from isched_core.genetics.decoder import DECODERS
from isched_core.plugin import (
    ALL_FEATURES,
    Constraint,
    Decoder,
    Dispatcher,
    Draft,
    Feature,
    GeneticSolver,
    OrderRepresentation,
    ReverseGapDecoder,
    Timing,
    ToolboxSpec,
    move_with_relatives,
    tournament,
)
from isched_core.solving.decoder_rules import decoder_keeps_a_rule
from isched_core.testing import random_problem

GAS = ["ga", "isa-pct", "isa-dros", "isa-rdnogt"]


class InARow(Feature):
    """One operation at a time. Its gene is a pause, which is shortest at the value 2."""

    name, supports, tables = "in-a-row", {"flexible"}, ("pauses",)

    def __init__(self, problem, pause=1):
        super().__init__(problem)
        self.pause, self.genes = pause, [3] * len(problem)

    def check(self, schedule):
        if schedule.makespan < sum(each.end - each.start for each in schedule):
            yield "work overlaps"
        if not schedule.extras["pauses"]:
            yield "the pauses are missing"

    def decode(self, order, modes, genes):
        arrays, pauses = self.problem.arrays, self.pause * (2 - genes)
        durations, ends = arrays.durations[arrays.mode_offsets[:-1] + modes], np.empty_like(order)
        ends[order] = (durations + pauses)[order].cumsum()
        return Timing(ends - durations, ends, modes).with_extras(lambda: {"pauses": [{"total": pauses.sum()}]})


@pytest.fixture(scope="module")
def plain():
    return random_problem({"flexible"}, operations=8, seed=0)


@pytest.fixture(scope="module")
def problem(plain):
    return plain.replace(features={InARow: {}})


def shortest(problem):
    return sum(min(mode.duration for mode in op.modes) for op in problem.operations)


@pytest.mark.parametrize("solver", [*GAS, "auto"])
def test_genetic_solvers_keep_the_rule_and_optimise_its_genes_from_a_start_that_breaks_it(plain, problem, solver):
    with pytest.warns(isched.IschedWarning, match="work overlaps"):
        result = isched.solve(problem, solver, initial=isched.solve(plain, "greedy"), max_evaluations=2500, seed=1)
    assert result.schedule.extras == {"pauses": [{"total": 0}]}
    assert result.value >= shortest(problem) and result.status == "feasible"


@pytest.mark.parametrize("solver", GAS)
def test_a_checkpoint_carries_genes_and_extras(problem, solver, tmp_path):
    options = {"seed": 1, "population": 10, "checkpoint": tmp_path / "run"}
    isched.solve(problem, solver, generations=2, **options)
    resumed = isched.solve(problem, solver, generations=4, **options)
    whole = isched.solve(problem, solver, generations=4, seed=1, population=10)
    assert resumed.population == whole.population and resumed.schedule.extras == whole.schedule.extras
    with pytest.raises(isched.InputError, match="the problem differs"):
        isched.solve(problem.replace(features={InARow: {"pause": 2}}), solver, generations=4, **options)


def test_objectives_constraints_islands_and_founders_see_the_feature(problem):
    class SomePause(Constraint):
        def violation(self, timing):
            return abs(timing.extras["pauses"][0]["total"] - 12)

    result = isched.solve(problem, "ga", constraints=[SomePause], individual="greedy", max_evaluations=1000, seed=1)
    assert result.schedule.extras["pauses"][0]["total"] == 12 and isched.check(problem, result, [SomePause]) == []
    toolbox = isched.toolbox("ga", problem, seed=1, objective=lambda plan: plan.extras["pauses"][0]["total"])
    with ThreadPoolExecutor(1) as executor:
        result = isched.evolve(toolbox, islands=2, executor=executor, max_evaluations=800)
    assert result.value == result.schedule.extras["pauses"][0]["total"] < 16


@pytest.mark.parametrize(
    "call",
    [
        lambda problem, plan: isched.solve(problem, "greedy"),
        lambda problem, plan: isched.solve(problem, "memetic"),
        lambda problem, plan: isched.solve(problem, "cpsat"),
        lambda problem, plan: isched.solve(problem, "ga", decoder="append"),
        lambda problem, plan: isched.solve(problem, just_in_time=True),
        lambda problem, plan: isched.reschedule(problem, plan, now=1),
        lambda problem, plan: isched.simulate(problem, "spt"),
        lambda problem, plan: isched.simulate(problem, plan),
        lambda problem, plan: isched.write(problem, "never-written.xlsx"),
        lambda problem, plan: Draft(problem, plan),
        lambda problem, plan: Dispatcher(problem),
        lambda problem, plan: problem.reversed(),
        lambda problem, plan: problem.replace(features={InARow: {}, "buffers": {"places": 1}}),
    ],
)
def test_whatever_cannot_keep_the_rule_refuses_by_its_name(problem, call):
    with pytest.raises(isched.UnsupportedError, match="in-a-row"):
        call(problem, isched.solve(problem, "ga", max_evaluations=1).schedule)


def test_a_search_for_one_feature_is_refused_without_it(plain):
    with pytest.raises(isched.UnsupportedError, match="only for problems with the feature fleet"):
        isched.solve(plain, "fleet")


def test_a_schedule_that_fails_the_features_checker_is_never_returned(plain):
    class Forgetful(InARow):
        def decode(self, order, modes, genes):
            return Timing(*super().decode(order, modes, genes))

    with pytest.raises(isched.PluginError, match="the pauses are missing"):
        isched.solve(plain.replace(features={Forgetful: {}}), max_evaluations=10)


@pytest.mark.parametrize(
    ("extras", "words"),
    [({}, "the pauses are missing"), ({"pauses": [{"end": 3}, {"end": "soon"}]}, "row 2 of the pauses has the text")],
)
def test_a_table_that_is_missing_or_has_text_for_a_time_is_a_violation(problem, extras, words):
    plan = isched.solve(problem, "ga", max_evaluations=5, seed=1).schedule
    (violation,) = isched.check(problem, isched.Schedule(plan, problem, extras=extras))
    assert words in violation.message


def test_a_decoder_of_ones_own_is_obeyed_or_refused(plain):
    class OneAtATime(Decoder):
        representation, supports = OrderRepresentation, ALL_FEATURES

        def timing(self, individual):
            return InARow(self.problem).decode(individual.order, individual.modes, np.full(len(individual), 2))

    start, options = isched.solve(plain, "greedy"), {"decoder": OneAtATime, "max_evaluations": 100}
    assert isched.solve(plain, "isa-pct", initial=start, **options).value >= shortest(plain) > start.value
    with pytest.raises(isched.UnsupportedError, match="your decoder"):
        isched.solve(plain, "ga", just_in_time=True, **options)
    with pytest.raises(isched.UnsupportedError, match="your decoder"):
        isched.reschedule(plain, start, now=1, solver="ga", **options)


def test_a_toolboxs_default_decoder_is_obeyed_if_it_keeps_a_rule(plain, monkeypatch):
    class OneAtATime(Decoder):
        representation, supports = OrderRepresentation, ALL_FEATURES

        def timing(self, individual):
            return InARow(self.problem).decode(individual.order, individual.modes, np.full(len(individual), 2))

    monkeypatch.setitem(DECODERS._loaded, "best-fit", OneAtATime)

    class Serial(GeneticSolver):
        toolbox = ToolboxSpec(summary="", operators=[tournament], decoder="best-fit")

    start = isched.solve(plain, "greedy")
    assert isched.solve(plain, Serial, initial=start, max_evaluations=100).value >= shortest(plain) > start.value
    with pytest.raises(isched.UnsupportedError, match="your decoder"):
        isched.solve(plain, Serial, just_in_time=True)
    with pytest.raises(isched.UnsupportedError, match="your decoder"):
        isched.reschedule(plain, start, now=1, solver=Serial)


@pytest.mark.parametrize("features", [set(), {"changeovers", "resources", "batches", "max-wait"}])
def test_a_toolboxs_default_decoder_that_keeps_no_rule_is_not_refused(features, monkeypatch):
    monkeypatch.setitem(DECODERS._loaded, "best-fit", type("Own", (ReverseGapDecoder,), {}))

    class Plain(GeneticSolver):
        toolbox = ToolboxSpec(summary="", operators=[tournament], decoder="best-fit")

    assert not any(decoder_keeps_a_rule(random_problem(features, seed=seed), Plain, {}) for seed in range(10))


def test_a_study_holds_every_solver_to_features_and_constraints(plain, tmp_path):
    class Late(Constraint):
        def violation(self, timing):
            return max(0, 60 - timing.ends.max())

    class Slow(Feature):  # not installed, so it must travel to the worker
        name, supports = "slow", {"flexible"}

        def check(self, schedule):
            return ()

        def decode(self, order, modes, genes):
            arrays, ends = self.problem.arrays, 9 * np.argsort(order) + 9
            return Timing(ends - 9, ends - 9 + arrays.durations[arrays.mode_offsets[:-1] + modes], modes)

    options = {"max_evaluations": 50, "workers": 1, "report": False}
    study = bench([plain.replace(features={Slow: {}})], ["ga", "memetic"], tmp_path, constraints=[Late], **options)
    assert [run["status"] for run in study.runs] == ["feasible", "unsupported"] and study.runs[0]["value"] >= 63
    with pytest.raises(isched.InputError, match="constraints"):
        bench([plain.replace(features={Slow: {}})], ["ga", "memetic"], tmp_path, **options)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"features": {"magic": {}}}, "the feature 'magic', which no installed plugin has"),
        ({"features": {"in-a-row": {"pouse": 1}}}, "in-a-row: unknown key 'pouse'; did you mean 'pause'"),
        ({"features": ["in-a-row"]}, "must map each feature's name"),
        ({"features": {"in-a-row": {}}, "transport": [[1]], "machines": ["M"]}, "in-a-row does not support transport"),
        ({"data": [1]}, "data must be an object"),
        ({"data": {"a": 1}, "version": 3}, "came with version 4"),
        ({"version": 5}, "reads versions 1 to 4"),
    ],
)
def test_a_bad_file_is_told_the_cause(fields, words, tmp_path):
    document = {"operations": [{"id": "a", "modes": [{"machines": ["M"], "duration": 1}]}], **fields}
    (tmp_path / "problem.json").write_text(json.dumps(document))
    with pytest.raises(isched.InputError, match=words):
        isched.read(tmp_path / "problem.json")


@pytest.mark.parametrize("place", ["problem", "operation", "mode"])
def test_data_is_read_only_and_is_carried_along(place, tmp_path):
    data = {place: {"kW": [1.5, {"é": None}], "on": True}}
    operation = Operation("a", (Mode(("M",), 4, data=data.get("mode")),), data=data.get("operation"))
    problem = Problem([operation, Operation("b", (Mode(("M",), 2),), ("a",))], data=data.get("problem"))
    isched.write(problem, tmp_path / "problem.json")
    assert json.loads((tmp_path / "problem.json").read_text("utf-8"))["version"] == 4
    replanned = isched.reschedule(problem, isched.solve(problem, "greedy"), now=1, solver="greedy").schedule.problem
    copies = isched.read(tmp_path / "problem.json"), pickle.loads(pickle.dumps(problem)), problem.replace(), replanned
    for copy in (*copies, Problem.from_networkx(problem.to_networkx())):
        held = {"problem": copy, "operation": copy.operations[0], "mode": copy.operations[0].modes[0]}[place].data
        assert held == data[place]
        with pytest.raises(TypeError):
            held["kW"].append(1)
    with pytest.warns(isched.IschedWarning, match="cannot hold the data"):
        isched.write(problem, tmp_path / "problem.csv")
    with pytest.raises(isched.InputError, match="only what JSON can"):
        replace(operation, data={"kW": float("nan")})


def test_moving_with_relatives_keeps_precedence_and_passes_the_target():
    rng, problem = np.random.default_rng(1), random_problem(operations=15, seed=1)
    successors = np.full(15, -1)
    successors[np.diff(problem.arrays.successor_offsets) > 0] = problem.arrays.successors
    order, changes = problem.arrays.order.copy(), 0
    for origin, target in rng.integers(15, size=(200, 2)).tolist():
        before = order.copy()
        move_with_relatives(order, successors, origin, target)
        positions, changes = np.argsort(order), changes + (order != before).any()
        assert sorted(order) == list(range(15)) and (positions < np.append(positions, 15)[successors]).all()
    assert changes > 100


def test_a_new_feature_plugin_passes_its_own_tests(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    new_plugin("isched-few", "feature")
    assert '"few" = "isched_few.feature:FewFeature"' in (tmp_path / "isched-few/pyproject.toml").read_text()
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd="isched-few", capture_output=True, text=True)
    assert "6 passed" in done.stdout, done.stdout
