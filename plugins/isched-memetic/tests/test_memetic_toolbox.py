import gc
import weakref

import pytest

import isched_core as isched
from isched_core.experiments import generate

PRODUCT = generate("bom", operations=120, machines=8, flexible=2, transport=5, seed=1)


@pytest.mark.parametrize("decoder", ["gap", "append", "gap-reverse", "append-reverse"])
def test_another_toolbox_borrows_the_search_with_any_decoder(decoder):
    toolbox = isched.toolbox("ga", PRODUCT, seed=1, decoder=decoder, improve="memetic.tabu_search")
    individual = toolbox.individual()
    before = toolbox.evaluate(individual)
    (improved,) = toolbox.improve(individual)
    assert improved.fitness.values == toolbox.evaluate(improved) < before


@pytest.mark.parametrize("budget", [61, 62, 500])
def test_moves_count_against_the_budget(budget):
    toolbox = isched.toolbox("ga", PRODUCT, seed=1, improve="memetic.tabu_search")
    result = isched.evolve(toolbox, max_evaluations=budget, population=60)
    assert result.evaluations == budget
    assert len(result.logbook) <= 2


def test_never_worsens_a_custom_objective():
    toolbox = isched.toolbox("memetic", PRODUCT, seed=1, objective=lambda schedule: -schedule.makespan)
    individual = toolbox.individual()
    before = toolbox.evaluate(individual)
    assert toolbox.improve(individual)[0].fitness.values <= before


def test_a_parent_crossed_with_itself_is_no_worse():
    toolbox = isched.toolbox("memetic", PRODUCT, seed=1)
    (parent,) = toolbox.improve(toolbox.individual())
    for child in toolbox.mate(toolbox.clone(parent), toolbox.clone(parent)):
        assert toolbox.evaluate(child) <= parent.fitness.values


def test_working_memory_goes_with_the_toolbox():
    toolbox = isched.toolbox("memetic", PRODUCT, seed=1)
    toolbox.improve(toolbox.individual())
    context = weakref.ref(toolbox.context)
    del toolbox
    gc.collect()
    assert context() is None
