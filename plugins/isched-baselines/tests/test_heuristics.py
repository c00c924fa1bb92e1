from itertools import pairwise

import pytest

import isched_core as isched
from isched_baselines import cmpew, lsa, std
from isched_core.experiments import generate
from isched_core.plugin import AppendDecoder, Run


def plan(problem, solver, **parameters):
    schedule = isched.solve(problem, solver, parameters=parameters).schedule
    return {placement.id: f"{placement.machines[0]}{placement.start}" for placement in schedule}


def test_lsa_takes_the_earliest_start_before_the_most_work(product):
    problem = product("a N1", "b M9 a", "c M3")
    assert plan(problem, "lsa") == {"a": "N0", "c": "M0", "b": "M3"}


def test_lsa_takes_the_most_remaining_work_among_equal_starts(product):
    problem = product("a M5", "b M1", "c N6 b")
    assert plan(problem, "lsa") == {"b": "M0", "a": "M1", "c": "N1"}


def test_lsa_takes_the_fastest_machine_only_among_those_that_start_first(product):
    problem = product("a N9|M8", "b M1|N5")
    assert plan(problem, "lsa") == {"a": "M0", "b": "N0"}


def test_lsa_sends_an_operation_to_the_less_loaded_machine(product):
    assert plan(product("a M4|N4", "b M3"), "lsa") == {"a": "N0", "b": "M0"}


def test_lsa_serves_the_more_loaded_machine_first(product):
    # Equal remaining work. b's choice, N, has more to do than a's, so b is picked first.
    problem = product("a M4", "b N4", "d N3")
    assert lsa.list_schedule(Run(problem))[:2] == [problem.index["b"], problem.index["a"]]


def test_lsa_counts_transport_in_the_start(product):
    problem = product("a M2", "b N1|M5 a", machines=["M", "N"], transport=[[0, 1], [0, 0]])
    assert plan(problem, "lsa")["b"] == "M2"


def test_lsa_counts_changeovers_and_waits_in_the_start():
    shop = isched.ProblemBuilder().add("a", "M", 9, family="red").add("b", "M", 5, family="white")
    shop.add("c", "M", 1, family="red").add_changeover("M", "red", "white", 3)
    assert plan(shop.build(), "lsa") == {"a": "M0", "c": "M9", "b": "M13"}
    shop = isched.ProblemBuilder().add("a", "M", 1, wait=4).add("b", "M", 9, after="a").add("c", "M", 2)
    assert plan(shop.build(), "lsa") == {"a": "M0", "c": "M1", "b": "M5"}


@pytest.mark.parametrize("solver", ["lsa", "acpm", "isa-std", "isa-cmpew"])
def test_a_wait_lengthens_the_path(solver):
    shop = isched.ProblemBuilder().add("a", "M", 5).add("b", "M", 1, wait=9).add("c", "N", 1, after=["a", "b"])
    assert plan(shop.build(), solver) == {"b": "M0", "a": "M1", "c": "N10"}


def test_lsa_is_the_same_in_slices_and_finishes_feasibly_when_stopped():
    problem = generate("isa-dros", seed=1, operations=4000, shape="flat")
    stopped = Run(problem)
    stopped.stop()
    whole, cut = lsa.list_schedule(Run(problem)), lsa.list_schedule(stopped)
    assert cut[:50] == whole[:50] and cut != whole
    for individual in whole, cut:
        assert isched.check(problem, AppendDecoder(problem).decode(individual)) == []


def test_acpm_finishes_the_longest_branch_and_its_joins_first(product):
    # Longest tail first would run d second; deepest first would start with a.
    problem = product("d M5", "a M1", "b M4", "c M2 a b", "r M1 d c")
    assert plan(problem, "acpm") == {"b": "M0", "a": "M4", "c": "M5", "d": "M7", "r": "M12"}


def test_acpm_takes_the_longest_product_first(product):
    assert plan(product("a M2", "b M1", "c M2 b"), "acpm") == {"b": "M0", "c": "M1", "a": "M3"}


@pytest.mark.parametrize(("fit", "start"), [("best", "M6"), ("first", "M0")])
def test_acpm_chooses_an_idle_period(product, fit, start):
    # The long product leaves M idle over [0, 5), [6, 8) and [9, 10).
    problem = product("a N5", "b M1 a", "c N2 b", "d M1 c", "e N1 d", "f M1 e", "x M2")
    assert plan(problem, "acpm", fit=fit)["x"] == start


def test_cpfs_fixes_the_fastest_machine_even_if_it_is_busy(product):
    assert plan(product("a N9|M8", "b M1|N5"), "cpfs-cj") == {"a": "M0", "b": "M8"}


def test_cpfs_balances_equally_fast_machines_around_the_fixed_work(product):
    problem = product("a M2|N2", "b M2|N2", "c M2|N2", "d M3")
    assert plan(problem, "cpfs-cj") == {"d": "M0", "a": "N0", "b": "N2", "c": "M3"}


@pytest.mark.parametrize("solver", ["lsa", "acpm", "cpfs-cj", "isa-std", "isa-cmpew"])
def test_a_chain_deeper_than_the_recursion_limit(product, solver):
    problem = product("0 M1", *(f"{after} M1 {before}" for before, after in pairwise(range(3000))))
    assert isched.solve(problem, solver).schedule.makespan == 3000


def test_a_string_ends_where_the_graph_joins_or_forks(product):
    problem = product("a M1", "b M1 a", "c M1", "d M1 b c", "e M1 d", "f M1 e", "g M1 e", "h M1 g")
    assert "".join(problem.operations[op].id for op in std.string_starts(problem.arrays)) == "aacddfgg"


def test_std_places_a_whole_string_before_the_next(product):
    # The longest tail first would put c between a and b.
    assert plan(product("c M3", "a M2", "b M2 a"), "isa-std") == {"a": "M0", "b": "M2", "c": "M4"}


def test_std_does_not_interleave_strings_of_equal_length(product):
    problem = product("a M1", "c M1", "b M1 a", "d M1 c")
    assert plan(problem, "isa-std") == {"a": "M0", "b": "M1", "c": "M2", "d": "M3"}


def test_std_orders_the_strings_of_all_subtrees_by_their_path_to_the_end(product):
    # acpm would finish c's subtree before d.
    problem = product("a M1", "b M4", "c M2 a b", "d M5", "r M1 d c")
    assert plan(problem, "isa-std") == {"b": "M0", "d": "M4", "a": "M9", "c": "M10", "r": "M12"}


@pytest.mark.parametrize(("duration", "starts"), [(3, ("M0", "K3")), (4, ("M8", "K12"))])
def test_std_moves_the_rest_of_a_string_past_a_conflict(product, duration, starts):
    found = plan(product("a N3", "b M5 a", f"x M{duration}", "y K1 x"), "isa-std")
    assert (found["b"], found["x"], found["y"]) == ("M3", *starts)


def test_cmpew_weighs_a_machine_by_its_number_of_operations():
    shop = isched.ProblemBuilder().add("a", "M", 1).add("b", "M", 1).add("c", ["N", "M"], 1).add("d", "N", 99)
    assert cmpew.machine_weights(shop.add("e", [], 1).build()).tolist() == [3, 3, 3, 2, 0]


@pytest.mark.parametrize(("weight", "first"), [("path", "b"), ("machine", "a")])
def test_cmpew_favours_what_feeds_the_busy_machine_only_by_path(product, weight, first):
    problem = product("b N1", "a N9", "c M1 b", "d M1", "e M1")
    assert plan(problem, "isa-cmpew", weight=weight)[first] == "N0"


def test_cmpew_serves_the_busy_machine_before_the_long_path(product):
    problem = product("a N1", "b N1", "c K9 a", "d M1 b", "e M1")
    assert plan(problem, "isa-cmpew") == {"b": "N0", "a": "N1", "c": "K2", "d": "M1", "e": "M0"}
