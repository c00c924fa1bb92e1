"""Each operator on the paper's worked numbers. Chromosomes are written as in the paper, root first.

The paper's text gives only parts of product A and of the two parents; the rest is filled in to agree with them.
"""

from collections import Counter
from itertools import permutations

import pytest

import isched_core as isched
from isched_core.plugin import Individual
from isched_ogt import genealogy_table

#: Children by parent.
PRODUCT_A = {
    1: [2, 3, 4],
    2: [5, 6, 7],
    3: [8, 9],
    4: [10],
    5: [11],
    6: [12],
    7: [13],
    8: [14, 15],
    10: [16],
    12: [17],
    15: [18],
}
V1 = (1, 3, 2, 4, 5, 8, 7, 10, 6, 15, 12, 9, 16, 11, 17, 13, 18, 14)
V2 = (1, 2, 4, 7, 5, 3, 10, 8, 6, 12, 15, 13, 18, 9, 17, 14, 11, 16)
SMALL = {1: [2, 3], 2: [4, 5]}


def product(family, machines=("M",)):
    builder = isched.ProblemBuilder()
    for number in range(1, max(map(max, family.values())) + 1):
        builder.add(str(number), dict.fromkeys(machines, 1), after=[str(child) for child in family.get(number, [])])
    return builder.build()


def individual(chromosome):
    return Individual([number - 1 for number in reversed(chromosome)])


def chromosome(made):
    return tuple(op + 1 for op in made[::-1])


def tally(name, family, *parents, runs=3000):
    """How often each offspring came out; for a crossover, each pair."""
    function = getattr(isched.toolbox("isa-rdnogt", product(family), seed=1), name)
    made = (tuple(map(chromosome, function(*map(individual, parents)))) for _ in range(runs))
    return Counter(children if len(children) == 2 else children[0] for children in made)


def test_table_marks_children_and_the_root():
    assert genealogy_table(product({1: [2, 3], 3: [4]})).tolist() == [[-1, 1, 1, 0], [0] * 4, [0, 0, 0, 1], [0] * 4]


def test_table_refuses_a_huge_product():
    with pytest.raises(isched.InputError, match="10,000"):
        genealogy_table(product({1: [10_001]}))


@pytest.mark.parametrize("family", [SMALL, {1: [2], 3: [4, 5]}])
def test_encoding_reaches_every_chromosome_with_parents_first_and_no_other(family):
    def legal(genes):
        return all(genes.index(parent) < genes.index(child) for parent in family for child in family[parent])

    population = isched.toolbox("isa-rdnogt", product(family), seed=1).population(n=3000)
    assert set(map(chromosome, population)) == set(filter(legal, permutations(range(1, 6))))


def test_encoding_weighs_operations_by_their_children():
    population = isched.toolbox("isa-rdnogt", product({1: [2, 3, 4], 2: [5, 6], 3: [7]}), seed=1).population(n=7000)
    assert Counter(chromosome(made)[1] for made in population) == pytest.approx({2: 4000, 3: 2000, 4: 1000}, abs=150)


def test_descendant_crossover_below_operation_3():
    # 8, 15, 9, 18, 14 in V1 and 8, 15, 18, 9, 14 in V2.
    assert (
        (1, 3, 2, 4, 5, 8, 7, 10, 6, 15, 12, 18, 16, 11, 17, 13, 9, 14),
        (1, 2, 4, 7, 5, 3, 10, 8, 6, 12, 15, 13, 9, 18, 17, 14, 11, 16),
    ) in tally("descendants", PRODUCT_A, V1, V2)


def test_descendant_crossover_picks_only_parents():
    assert set(tally("descendants", SMALL, (1, 2, 4, 3, 5), (1, 3, 2, 5, 4))) == {
        ((1, 3, 2, 5, 4), (1, 2, 4, 3, 5)),
        ((1, 2, 5, 3, 4), (1, 3, 2, 4, 5)),
    }


def test_ancestor_crossover_above_operations_11_and_14():
    # Their ancestors are 1, 3, 2, 5, 8 in V1 and 1, 2, 5, 3, 8 in V2.
    assert (
        (1, 2, 5, 3, 8, 4, 7, 10, 6, 15, 12, 9, 16, 11, 17, 13, 18, 14),
        (1, 3, 2, 5, 8, 4, 7, 10, 6, 12, 15, 13, 18, 9, 17, 14, 11, 16),
    ) in tally("ancestors", PRODUCT_A, V1, V2)


def test_ancestor_crossover_picks_two_operations_or_more():
    parents = (1, 3, 2, 4), (1, 3, 2, 4)
    made = tally("ancestors", {1: [2, 3], 2: [4]}, *parents)
    assert set(made) == {parents, ((1, 2, 3, 4), (1, 2, 3, 4))}
    # Nothing moves unless 4 is picked: missed by half of the pairs and by a quarter of the triples.
    assert made[parents] / 3000 == pytest.approx(1 / 2 * 1 / 2 + 1 / 4 * 1 / 4, abs=0.03)


def test_position_crossover_after_position_7():
    made = tally("position", PRODUCT_A, V1, V2)
    assert ((*V1[:8], 6, 12, 15, 13, 18, 9, 17, 14, 11, 16), (*V2[:8], 6, 15, 12, 9, 16, 11, 17, 13, 18, 14)) in made
    cuts = range(1, 17)
    assert {first for first, _ in made} == {V1[:cut] + tuple(sorted(V1[cut:], key=V2.index)) for cut in cuts}


def test_movable_range_keeps_operation_3_between_1_and_8():
    def without_3(genes):
        return [gene for gene in genes if gene != 3]

    made = tally("movable_range", PRODUCT_A, V1)
    assert {genes.index(3) for genes in made if without_3(genes) == without_3(V1)} == {2, 3, 4}
    assert (1, 2, 4, 5, 3, *V1[5:]) in made


def test_subtree_recoding_below_operation_3():
    made = tally("subtree_recoding", PRODUCT_A, V1)
    # 8, 9, 14, 15, 18 go into the positions of 8, 15, 9, 18, 14.
    assert (1, 3, 2, 4, 5, 8, 7, 10, 6, 9, 12, 14, 16, 11, 17, 13, 15, 18) in made


def test_subtree_recoding_uses_the_encodings_roulette():
    made = tally("subtree_recoding", SMALL, (1, 2, 4, 3, 5))
    # Half of the time the root is picked, and then the leaf 3 beats the two children of 2 once in five.
    assert sum(count for genes, count in made.items() if genes[1] == 3) / 3000 == pytest.approx(1 / 10, abs=0.02)
    assert len(made) == 8


@pytest.mark.parametrize(("name", "reach"), [("movable_range", {2, 3, 4, 5}), ("subtree_recoding", {1, 2, 3, 4, 5})])
def test_mutations_redraw_modes_on_flexible_machines(name, reach):
    mutate = getattr(isched.toolbox("isa-rdnogt", product(SMALL, "MN"), seed=1), name)
    mutants = [mutate(individual((1, 2, 3, 4, 5)))[0] for _ in range(200)]
    assert {op + 1 for mutant in mutants for op in range(5) if mutant.modes[op]} == reach
