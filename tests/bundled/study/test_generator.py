import networkx as nx
import pytest

import isched_core as isched
from isched_core.experiments import generate


@pytest.mark.parametrize(
    ("preset", "operations", "machines", "durations", "features"),
    [
        ("isa-pct", (50, 100), (4, 8), (1, 20), set()),
        ("isa-dros", (50, 100), (4, 8), (1, 20), {"flexible", "transport"}),
        ("isa-rdnogt", (50, 100), (4, 8), (1, 20), {"transport"}),
        ("isa-seps", (20, 50), (3, 5), (10, 60), set()),
        ("interchange", (10, 60), (3, 5), (1, 8), {"multi-device"}),
    ],
)
def test_presets_keep_to_their_papers_ranges(preset, operations, machines, durations, features):
    for seed in range(10):
        problem = generate(preset, seed=seed)
        assert problem == generate(preset, seed=seed) != generate(preset, seed=seed + 1)
        assert operations[0] <= len(problem) <= operations[1]
        assert machines[0] <= len(problem.machines) <= machines[1]
        assert durations[0] <= problem.arrays.durations.min() <= problem.arrays.durations.max() <= durations[1]
        assert problem.features == features
        assert nx.is_arborescence(problem.to_networkx().reverse())


def test_shapes():
    def assemblies(shape):
        graph = generate(shape=shape, operations=100, seed=1).to_networkx()
        return [nx.descendants(graph, node) | {node} for node in graph if graph.in_degree(node) > 1]

    def in_one_line(paths):
        return all(one <= other or other <= one for one in paths for other in paths)

    assert len(assemblies("flat")) == 1
    assert len(assemblies("tall")) > 1
    assert in_one_line(assemblies("tall"))
    assert not in_one_line(assemblies("complex"))


def test_a_shop_has_orders_that_compete():
    shop = generate("shop", operations=500, orders=12, seed=1)
    assert len({op.product for op in shop.operations}) == sum(op.due is not None for op in shop.operations) == 12
    assert shop.features == {"release", "breaks"}
    assert isched.solve(shop, "greedy", objective="tardiness").value > 0


@pytest.mark.parametrize(
    "changes", [{"operations": 10**9}, {"machines": (5, 2)}, {"shape": "round"}, {"machnes": 2}, {"multi_device": 2}]
)
def test_bad_settings(changes):
    with pytest.raises(isched.InputError):
        generate(**changes)


def test_orders_arrive_at_the_stated_utilisation_and_tightness():
    problem = generate("online", seed=1, operations=300, orders=300, utilisation=0.5, tightness=3)
    work = sum(op.modes[0].duration for op in problem.operations)
    assert work / len(problem.machines) / max(op.release for op in problem.operations) == pytest.approx(0.5, rel=0.03)
    assert all(op.due - op.release == 3 * op.modes[0].duration for op in problem.operations)


@pytest.mark.parametrize(
    ("setting", "feature"),
    [
        ({"max_wait": 0.5}, "max-wait"),
        ({"transfers": 4}, "transfers"),
        ({"promised": 0.1}, "deadlines"),
        ({"setters": 2}, "resources"),
        ({"ovens": 1, "multi_device": 0.5}, "batches"),
    ],
)
def test_each_further_rule_can_be_drawn_and_kept(setting, feature):
    problem = generate("bom", seed=1, operations=60, machines=5, **setting)
    assert feature in problem.features
    assert isched.check(problem, isched.solve(problem, "greedy")) == []
