from itertools import product

import pytest

import isched_core as isched
from isched_core.genetics.decoders import OrderRepresentation
from isched_core.genetics.spec import TOOLBOXES, declaration_of, named_operators
from isched_core.model.features import LIMITS
from isched_core.plugin import ALL_FEATURES
from isched_core.running.solver import SOLVERS
from isched_core.testing import random_problem


def operators(role):
    return [
        f"{owner}.{name}"
        for owner, spec in TOOLBOXES.working().items()
        for name, function in named_operators(spec).items()
        if declaration_of(function).role == role
        and issubclass(OrderRepresentation, declaration_of(function).representation)
    ]


FOREST = random_problem({"flexible", "multi-device", "transport"}, operations=25, seed=5)


def test_every_installed_plugin_loads():
    assert [entry.error for entry in (*SOLVERS.entries(), *TOOLBOXES.entries()) if entry.error] == []
    assert len(SOLVERS.names()) >= 20


@pytest.mark.parametrize("mate", operators("mate"))
def test_every_crossover_composes_with_every_mutation_in_both_directions(mate):
    for mutate, decoder in product(operators("mutate"), ["gap", "gap-reverse"]):
        toolbox = isched.toolbox("ga", FOREST, seed=1, mate=mate, mutate=mutate, decoder=decoder)
        first, second = toolbox.population(n=2)
        for _ in range(4):
            first, second = (toolbox.mutate(child)[0] for child in toolbox.mate(first, second))
            assert isched.check(FOREST, toolbox.decode(first)) == [], (mutate, decoder)
        result = isched.solve(
            FOREST, "ga", mate=mate, mutate=mutate, decoder=decoder, population=8, max_evaluations=40, seed=1
        )
        assert isched.check(FOREST, result.schedule) == []


@pytest.mark.parametrize("role", ["individual", "breed", "improve"])
def test_every_other_operator_can_be_borrowed(role):
    for name, decoder in product(operators(role), ["gap", "append-reverse"]):
        result = isched.evolve(
            isched.toolbox("ga", FOREST, seed=1, decoder=decoder, **{role: name}), max_evaluations=400
        )
        assert isched.check(FOREST, result.schedule) == []
        assert result.evaluations <= 400, name


def test_an_operator_that_needs_a_tree_is_refused_on_another_graph():
    with pytest.raises(isched.UnsupportedError, match="descendants does not support.*needs a tree"):
        isched.solve(random_problem({"non-tree"}), "ga", mate="isa-rdnogt.descendants")


@pytest.mark.parametrize("solver", [name for name, kind in SOLVERS.working().items() if not kind.needs])
def test_every_solver_takes_several_products(solver):
    builder = isched.ProblemBuilder()
    for name in "XYZ":
        builder.add(f"{name}1", "A", 3).add(f"{name}2", "B", 2).add(name, "A", 1, after=[f"{name}1", f"{name}2"], due=5)
    problem = builder.build()
    assert isched.check(problem, isched.solve(problem, solver, max_evaluations=200).schedule) == []


def test_the_contract_between_the_toolboxes_and_deap(pump):
    toolbox = isched.toolbox("isa-pct", pump, seed=1)
    toolbox.register("mutate", isched.toolbox("isa-rdnogt", pump, seed=2).mutate)
    assert isched.evolve(toolbox, time_limit=5).schedule.makespan == 17
    assert SOLVERS.load("isa-pct").supports == ALL_FEATURES | {"wait", "changeovers"} | LIMITS
