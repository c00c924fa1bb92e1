from concurrent.futures import ThreadPoolExecutor

import pytest

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES, Chooser, Solver, operator
from isched_core.testing import random_problem


@pytest.fixture(scope="module")
def hard():
    return generate("bom", operations=60, machines=6, multi_device=0.3, seed=1)


@pytest.mark.parametrize("decoder", ["gap", "append", "gap-reverse"])
def test_a_solver_founds_every_population_beside_random_members(hard, decoder):
    built = isched.solve(hard, "greedy", rule="spt").value
    toolbox = isched.toolbox("ga", hard, seed=1, individual="greedy(rule=spt)", decoder=decoder, improve=None)
    for _ in range(2):
        population = toolbox.population(n=8)
        assert toolbox.evaluate(population[0])[0] <= built
        assert len({tuple(each) for each in population}) == 8
    result = isched.evolve(toolbox, max_evaluations=1)
    assert (result.value, result.evaluations) == (toolbox.evaluate(population[0])[0], 1)


def test_a_founder_is_charged_to_the_run_and_gets_half_of_it_at_most(hard):
    class Endless(Solver):
        supports, stops_by_itself = ALL_FEATURES, False

        def solve(self, run):
            run.offer(isched.solve(run.problem, "greedy").schedule)
            run.count(run.evaluations_left)

    for budget, spent in (100, 50), (5000, 1000):
        result = isched.solve(hard, "ga", individual=Endless, dispatch=False, max_evaluations=budget, seed=1)
        assert (result.history[0].evaluations, result.evaluations) == (spent, budget)


def test_a_founder_that_does_not_fit_is_refused_at_once(hard):
    class ForPlainTrees(Solver):
        def solve(self, run):
            raise AssertionError

    with pytest.raises(isched.UnsupportedError, match="ForPlainTrees does not support"):
        isched.toolbox("ga", random_problem({"flexible"}), individual=ForPlainTrees)
    with pytest.raises(isched.InputError, match="greedy has no parameter 'rul'"):
        isched.toolbox("ga", hard, individual="greedy(rul=spt)")
    with pytest.raises(isched.InputError, match="did you mean 'greedy'"):
        isched.toolbox("ga", hard, individual="gredy")


@operator("mutate")
def idle(context, individual):
    return (individual,)


class Alternating(Chooser):
    def __init__(self):
        self.events = []

    def choose(self, context, role, operators, parents):
        name = operators[len(self.events) // 2 % 2]
        self.events.append((name, min(parent.fitness.values[0] for parent in parents)))
        return name

    def learn(self, role, operator, gain):
        self.events.append((operator, gain))


def test_a_chooser_chooses_before_each_call_and_hears_its_gain_before_the_next(hard):
    chooser, toolbox = Alternating(), isched.toolbox("ga", hard, seed=1, mutate=["shift", idle], improve=None)
    result = isched.evolve(toolbox, adaptive=chooser, generations=5, crossover_rate=0, mutation_rate=1)
    calls = list(zip(chooser.events[::2], chooser.events[1::2], strict=True))
    assert all(chosen[0] == heard[0] for chosen, heard in calls)
    for name in "shift", "idle":
        gains = [gain for _, (heard, gain) in calls if heard == name]
        assert (len(gains), sum(gain > 0 for gain in gains)) == result.operators[name][1:3]
        assert any(gains) == (name == "shift")
    assert min(parent - gain for (_, parent), (_, gain) in calls) == result.value


@pytest.mark.parametrize("adaptive", [True, Alternating])
def test_a_chooser_survives_checkpoints_and_executors(hard, tmp_path, adaptive):
    def run(generations, **options):
        toolbox = isched.toolbox("ga", hard, seed=1, mutate=["shift", idle], improve=None)
        settings = {"population": 10, "islands": 2, "migration_interval": 2, "adaptive": adaptive}
        return isched.evolve(toolbox, generations=generations, **settings, **options).logbook.select("avg")

    run(4, checkpoint=tmp_path / "run")
    with ThreadPoolExecutor(2) as executor:
        assert run(8) == run(8, checkpoint=tmp_path / "run") == run(8, executor=executor)


def test_a_choice_that_is_no_operator_is_named(hard):
    class Wrong(Alternating):
        def choose(self, *arguments):
            return 0

    with pytest.raises(isched.PluginError, match="Wrong must choose one of shift, idle, not 0"):
        isched.solve(hard, "ga", mutate=["shift", idle], adaptive=Wrong, generations=1)
