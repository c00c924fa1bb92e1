"""Each operator on a worked example. Chains are written root first; a capital is on its second machine."""

from collections import Counter
from itertools import permutations

import pytest

import isched_core as isched
from isched_core.plugin import Individual

#: Each operation's children.
TREE = {"r": "ab", "a": "cd", "b": "", "c": "", "d": ""}
EITHER = {"M": 1, "N": 1}


class Example:
    def __init__(self, tree, machines):
        builder = isched.ProblemBuilder()
        for name, below in tree.items():
            builder.add(name, machines, after=list(below))
        self.names = list(tree)
        self.toolbox = isched.toolbox("isa-dros", builder.build(), seed=1)

    def read(self, chain):
        order = [self.names.index(letter) for letter in reversed(chain.lower())]
        return Individual(order, [name.upper() in chain for name in self.names])

    def write(self, made):
        return "".join(self.names[op].upper() if made.modes[op] else self.names[op] for op in made.order[::-1])

    def outcomes(self, name, *chains):
        function = getattr(self.toolbox, name)
        return {" ".join(map(self.write, function(*map(self.read, chains)))) for _ in range(1500)}


@pytest.mark.parametrize("tree", [TREE, {"r": "a", "a": "", "s": "bc", "b": "", "c": ""}])
def test_encoding_reaches_every_chain_with_parents_first_and_no_other(tree):
    example = Example(tree, {"M": 1})
    edges = [(parent, child) for parent in tree for child in tree[parent]]
    legal = {"".join(chain) for chain in permutations(tree) if all(chain.index(p) < chain.index(c) for p, c in edges)}
    assert set(map(example.write, example.toolbox.population(n=2000))) == legal


def test_encoding_starts_at_the_root_and_favours_short_times():
    example = Example(TREE, {"M": 1, "N": 3})
    chains = [example.write(individual) for individual in example.toolbox.population(n=4000)]
    assert Counter(chain[1].lower() for chain in chains)["b"] / 4000 == pytest.approx(1 / 2, abs=0.03)
    assert Counter(chain[0] for chain in chains)["r"] / 4000 == pytest.approx(3 / 4, abs=0.03)


def test_row_vector_gives_two_children_new_orders_and_two_new_machines():
    made = Example(TREE, EITHER).outcomes("row_vector_four", "rabcd", "RBADC")
    assert "rbacd RABDC rABcd RbaDC" in made  # vector 0 1 1 0 0
    assert "rabcd RBADC rAbCd RbAdC" in made  # 0 1 0 1 0: the parents have different operations there
    assert "rabdc RBACD RabCD rBAdc" in made  # 1 0 0 1 1
    assert len(made) == 2**5


def test_row_vector_pair_crosses_both_chains():
    made = Example(TREE, EITHER).outcomes("row_vector_pair", "rabcd", "RBADC")
    assert {"rBAcd RabDC", "rAbCd RbAdC", "RabDC rBAcd"} <= made
    assert len(made) == 2**5


def test_subtree_gives_two_children_new_orders_and_two_new_machines():
    assert Example(TREE, EITHER).outcomes("subtree_four", "racbd", "RBADC") == {
        "rbadc RACBD RACBD rbadc",  # the subtree of r
        "radbc RBACD rACbD RBadc",  # of a
        "racbd RBADC racBd RbADC",  # of b
        "racbd RBADC raCbd RBADc",  # of c
        "racbd RBADC racbD RBAdC",  # of d
    }


def test_subtree_pair_crosses_both_chains():
    assert Example(TREE, EITHER).outcomes("subtree_pair", "racbd", "RBADC") == {
        "RBADC racbd", "rADbC RBacd", "racBd RbADC", "raCbd RBADc", "racbD RBAdC",
    }  # fmt: skip


def test_sibling_chaos_interleaves_subtrees_within_their_positions():
    assert Example(TREE, {"M": 1}).outcomes("sibling_chaos", "racbd") == {
        "rbacd", "rabcd", "racbd", "racdb",  # the siblings a and b
        "radbc",  # c and d
    }  # fmt: skip


def test_sibling_chaos_takes_the_roots_of_several_products_as_siblings():
    assert Example({"r": "a", "a": "", "s": ""}, {"M": 1}).outcomes("sibling_chaos", "ras") == {"ras", "rsa", "sra"}


def test_row_vector_mutation_merges_the_queues_after_a_position():
    assert Example(TREE, {"M": 1}).outcomes("row_vector_mutation", "racbd") == {
        "rbacd", "rabcd", "racbd", "racdb",  # after r: the queues acd and b
        "rabdc", "radbc", "radcb",  # after a: c, b and d
    }  # fmt: skip


def test_mutations_redraw_the_machines_of_what_they_move():
    example = Example({"r": "a", "a": "b", "b": ""}, EITHER)
    assert example.outcomes("row_vector_mutation", "rab") == {"rab", "raB", "rAb", "rAB"}
    assert len(example.outcomes("sibling_chaos", "rab")) == 2**3


def test_local_search_changes_the_machines_of_critical_operations_only():
    builder = isched.ProblemBuilder().add("long", {"A": 9, "B": 7, "C": 5, "D": 6}).add("short", {"E": 2, "F": 1})
    builder.add("root", {"G": 3, "H": 1}, after=["long", "short"]).add_transport("C", "H", 3)
    toolbox = isched.toolbox("isa-dros", builder.build(), seed=1)
    (better,) = toolbox.improve(Individual([0, 1, 2]))
    # The root goes first, to H. From there C is too far away, so D is the best.
    assert better == Individual([0, 1, 2], [3, 0, 1])
    assert better.fitness.values == (7,)
