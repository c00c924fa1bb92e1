"""Each operator on a worked example: the set of everything that it can make must be exactly the expected one."""

from collections import Counter
from itertools import permutations

import pytest

import isched_core as isched
from isched_core.plugin import Individual
from isched_pct import priority_constraint_table


def product(edges, names="abcde", machine="M"):
    """One-letter operations; the edge "ab" puts a before b."""
    builder = isched.ProblemBuilder()
    for name in names:
        duration = 1 if isinstance(machine, str) else None
        builder.add(name, machine, duration, after=[edge[0] for edge in edges.split() if edge[1] == name])
    return builder.build()


def genes(text):
    return Individual([ord(letter) - ord("a") for letter in text])


def spelled(individual):
    return "".join(chr(ord("a") + op) for op in individual)


def children(name, problem, *parents):
    function = getattr(isched.toolbox("isa-pct", problem, seed=1), name)
    return {" ".join(map(spelled, function(*map(genes, parents)))) for _ in range(1500)}


def test_table_shows_direct_precedence_and_clears_what_is_scheduled():
    problem = product("ac bc cd", "abcd")
    assert priority_constraint_table(problem).tolist() == [[0, 0, 1, 0], [0, 0, 1, 0], [-1, -1, 0, 1], [0, 0, -1, 0]]
    assert priority_constraint_table(problem, ["a", "b"]).tolist() == [[0] * 4, [0] * 4, [0, 0, 0, 1], [0, 0, -1, 0]]
    with pytest.raises(isched.InputError, match="unknown operation 'z'"):
        priority_constraint_table(problem, ["z"])


def test_table_refuses_a_huge_product():
    with pytest.raises(isched.InputError, match="10,000"):
        priority_constraint_table(product("", [f"op{number}" for number in range(10_001)]))


@pytest.mark.parametrize("edges", ["ac bc ce de", "ab ac bd cd", "ab cd"])
def test_encoding_reaches_every_topological_order_and_no_other(edges):
    toolbox = isched.toolbox("isa-pct", product(edges), seed=1)
    orders = map("".join, permutations("abcde"))
    legal = {order for order in orders if all(order.index(a) < order.index(b) for a, b in edges.split())}
    assert set(map(spelled, toolbox.population(n=3000))) == legal


def test_encoding_picks_uniformly_from_the_schedulable_set():
    seen = Counter(map(spelled, isched.toolbox("isa-pct", product("ab", "abc"), seed=1).population(n=4000)))
    assert {order: count / 4000 for order, count in seen.items()} == pytest.approx(
        {"cab": 0.5, "acb": 0.25, "abc": 0.25}, abs=0.03
    )


def test_two_point_sorts_one_string_that_is_neither_one_gene_nor_all():
    assert children("two_point", product("", "abcd"), "abcd", "dcba") == {
        "bacd cdba", "acbd dbca", "abdc dcab", "cbad bcda", "adcb dabc",
    }  # fmt: skip


def test_multi_point_sorts_each_run_of_marks_by_itself():
    made = children("multi_point", product(""), "abcde", "edcba")
    assert "baced decab" in made  # marks 1 1 0 1 1
    assert "edcba abcde" in made  # all marked
    assert "badce debca" not in made  # two runs cannot touch
    assert len(made) == 12  # none, ten single runs, and the one pair of runs


def test_insertion_moves_one_operation_within_its_neighbours():
    assert children("insertion", product("ab be cd de"), "abcde") == {"acbde", "acdbe", "cabde"}


def test_insertion_leaves_a_chain_alone():
    assert children("insertion", product("ab bc", "abc"), "abc") == {"abc"}


def test_scramble_interleaves_unrelated_stacks():
    assert children("scramble", product("ab be cd de"), "abcde") == {
        "abcde", "acbde", "acdbe", "cabde", "cadbe", "cdabe",
    }  # fmt: skip


def test_scramble_keeps_the_order_within_a_stack():
    # a and b can only change places in a string that leaves out c, which joins them.
    toolbox = isched.toolbox("isa-pct", product("ac bc", "abcd"), seed=1)
    made = {spelled(toolbox.scramble(genes("adbc"))[0]) for _ in range(500)}
    assert "bdac" in made
    assert "bacd" not in made


@pytest.mark.parametrize(("name", "reach"), [("insertion", {0, 1}), ("scramble", {0, 1, 2, 3})])
def test_mutation_redraws_the_modes_of_what_it_may_move(name, reach):
    mutate = getattr(isched.toolbox("isa-pct", product("ac bc cd", "abcd", {"M": 1, "N": 1}), seed=1), name)
    redrawn = [set(mutate(genes("abcd"))[0].modes.nonzero()[0].tolist()) for _ in range(300)]
    assert set().union(*redrawn) == reach
    assert max(map(len, redrawn)) == (1 if name == "insertion" else 3)


@pytest.mark.parametrize("held", ["M", ["Crane", "M"]])
def test_local_search_puts_a_critical_operation_ahead_on_its_machine(held):
    builder = isched.ProblemBuilder().add("a", "M", 5).add("b", held, 1).add("c", "N", 5, after="b")
    toolbox = isched.toolbox("isa-pct", builder.add("d", "N", 1, after=["a", "c"]).build(), seed=1)
    assert toolbox.evaluate(genes("abcd")) == (12,)
    (better,) = toolbox.improve(genes("abcd"))
    assert (spelled(better), better.fitness.values) == ("bacd", (7,))
    assert toolbox.improve(toolbox.clone(better)) == (better,)
