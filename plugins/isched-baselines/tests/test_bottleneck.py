"""The shifting-bottleneck procedure, against worked examples and against the core's decoder."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_baselines.bottleneck import DisjunctiveGraph
from isched_core.plugin import AppendDecoder, Individual
from isched_core.testing import random_problem


def resequenced(problem, individual, machines):
    graph = DisjunctiveGraph(problem, individual.modes, AppendDecoder(problem).timing(individual).starts)
    list(graph.resequence([problem.machines.index(name) for name in machines]))
    return Individual(graph.order(), individual.modes)


def queue(problem, individual, machine):
    schedule = AppendDecoder(problem).decode(individual)
    return "".join(each.id for each in sorted(schedule, key=lambda each: each.start) if machine in each.machines)


def test_only_a_freed_machine_is_sequenced_anew(product, genome):
    problem = product("a M2", "b M1", "c K9 b", "x N2", "y N1", "z L9 y")
    found = resequenced(problem, genome(problem, "abcxyz"), "M")
    assert (queue(problem, found, "M"), queue(problem, found, "N")) == ("ba", "xy")


def test_a_machine_waits_for_urgent_work(product, genome):
    problem = product("a M5", "p N1", "b M1 p", "c K9 b")
    assert queue(problem, resequenced(problem, genome(problem, "apbc"), "M"), "M") == "ba"


@pytest.mark.parametrize(("settings", "expected"), [({}, "ab"), ({"transport": [[0, 0, 5], [0] * 3, [0] * 3]}, "ba")])
def test_transport_lengthens_a_tail(product, genome, settings, expected):
    problem = product("a M1", "b M1", "x N4 a", "y K2 b", machines=["M", "N", "K"], **settings)
    assert queue(problem, resequenced(problem, genome(problem, expected[::-1] + "xy"), "M"), "M") == expected


@pytest.mark.parametrize(("a", "b", "expected"), [({"release": 3}, {}, "ba"), ({}, {"wait": 3}, "ba"), ({}, {}, "ab")])
def test_releases_and_waits_count(genome, a, b, expected):
    shop = isched.ProblemBuilder().add("a", "M", 1, **a).add("b", "M", 1, **b)
    problem = shop.add("x", "N", 4, after="a").add("y", "K", 2, after="b").build()
    assert queue(problem, resequenced(problem, genome(problem, expected[::-1] + "xy"), "M"), "M") == expected


def test_the_bottleneck_is_fixed_first_and_the_others_are_revisited(product, genome, monkeypatch):
    problem = product("a M1", "b M1", "c N5", "d N5", "e K3", "f K3")
    graph, fixed = DisjunctiveGraph(problem, genome(problem, "abcdef").modes, problem.arrays.order), []
    fix = graph._fix
    monkeypatch.setattr(graph, "_fix", lambda machine, sequence: (fixed.append(machine), fix(machine, sequence)))
    list(graph.resequence(list(graph.sequences)))
    assert "".join(problem.machines[machine] for machine in fixed) == "N" + "KN" + "MNK"


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    features=st.sets(st.sampled_from(["flexible", "multi-device", "transport", "non-tree", "release", "wait"])),
    operations=st.integers(1, 30),
    seed=st.integers(0, 999),
)
def test_the_heads_are_the_starts_that_the_decoder_finds(features, operations, seed):
    problem = random_problem(features, operations=operations, seed=seed)
    individual, decoder = isched.toolbox("isa-hga", problem, seed=seed).individual(), AppendDecoder(problem)
    starts = decoder.timing(individual).starts
    graph = DisjunctiveGraph(problem, individual.modes, starts)
    assert graph._paths()[1].tolist() == starts.tolist()
    list(graph.resequence(list(graph.sequences)))
    assert graph._paths()[1].tolist() == decoder.timing(Individual(graph.order(), individual.modes)).starts.tolist()


def test_it_improves_most_random_individuals():
    gains = 0
    for seed in range(20):
        toolbox = isched.toolbox("isa-hga", random_problem(operations=30, seed=seed), seed=seed, decoder="append")
        individual = toolbox.individual()
        before = toolbox.evaluate(individual)
        gains += toolbox.improve(individual)[0].fitness.values < before
    assert gains > 10


def test_its_passes_are_charged_and_never_overrun_the_budget():
    problem, options = random_problem(operations=30), {"population": 2, "seed": 1, "stop_at_bound": False}
    spent = [isched.solve(problem, "isa-hga", max_evaluations=budget, **options).evaluations for budget in range(1, 20)]
    assert spent == list(range(1, 20))
    # Two individuals; in each of two generations, at least one pass and the result.
    assert (
        isched.solve(problem, "isa-hga", generations=1, crossover_rate=0, mutation_rate=0, **options).evaluations >= 6
    )


def test_it_needs_a_machine_to_free(product):
    toolbox = isched.toolbox("isa-hga", product("a M1", "b M1"))
    with pytest.raises(isched.InputError, match="1 or more machines to free, not 0"):
        toolbox.shifting_bottleneck(toolbox.individual(), machines=0)
