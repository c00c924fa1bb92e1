"""The dispatch in campaigns, on shops that are small enough to know the right plan, and on random ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.testing import random_problem
from isched_memetic.breeding import dispatch_at_random
from isched_memetic.layouts.campaigns import Campaigns, Style
from isched_memetic.layouts.orders import OrderBook, orders_of
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.network import Network
from isched_memetic.solver import Memetic
from isched_memetic.space import SearchSpace


def dispatched(families, latest_starts, machines="A", **columns):
    """Each operation takes 10 on any of the machines, and so does a changeover. Returns the timing."""
    modes = tuple(isched.Mode((machine,), 10) for machine in machines)
    operations = [
        isched.Operation(f"O{op}", modes, due=0, family=family, **{name: each[op] for name, each in columns.items()})
        for op, family in enumerate(families)
    ]
    table = {"machines": list(machines), "families": ["a", "b"], "times": [[0, 10], [10, 0]]}
    space = SearchSpace(isched.Problem(operations, changeovers=[table]), "tardiness")
    known = np.arange(len(families)) % len(machines)
    campaigns = Campaigns(space, Network.of(space, known), RoughCut(space, orders_of(space), known, 1000))
    return campaigns.dispatch(np.array(latest_starts, float), Style())


def test_a_machine_stays_with_its_family_while_the_other_can_wait():
    assert dispatched("ab" * 20, 1000 + np.arange(40)).ends.max() == 400 + 10


@pytest.mark.parametrize(("slack", "changeovers"), [(10**4, 1), (0, 2)])
def test_much_work_is_passed_over_only_if_it_has_slack(slack, changeovers):
    families = "a" + "b" * 30 + "a"
    assert dispatched(families, slack + np.arange(32)).ends.max() == 320 + 10 * changeovers


def test_alternative_machines_each_keep_a_family():
    timing = dispatched("ab" * 10, 1000 + np.arange(20), machines="AB")
    assert timing.ends.max() == 100
    assert len(set(timing.modes[::2])) == len(set(timing.modes[1::2])) == 1


@pytest.mark.parametrize(("release", "starts"), [(12, [0, 32, 12]), (100, [0, 20, 100])])
def test_a_machine_waits_for_its_family_if_that_is_quicker_than_a_changeover(release, starts):
    assert dispatched("aba", [1000, 1001, 1002], release=[0, 0, release]).starts.tolist() == starts


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.frozensets(st.sampled_from(sorted(Memetic.supports))), st.integers(1, 60), st.integers(0, 10**6))
def test_any_style_gives_a_plan_under_any_rules(features, operations, seed):
    problem = random_problem({*features, "tardiness"}, operations=operations, seed=seed, shifts=seed % 4 == 0)
    space, draws = SearchSpace(problem, "tardiness"), np.random.default_rng(seed)
    book = OrderBook(space, dispatch_at_random(space, draws).timing)
    style = Style(*Style() * draws.lognormal(0, 4, len(Style())))
    found = book.dispatch(book.guess(draws)._replace(style=style, in_campaigns=seed % 5 > 0))
    faults = {fault.kind for fault in isched.check(problem, isched.Schedule.from_timing(problem, found.timing))}
    assert faults <= ({"max-wait", "deadline", "pin"} if found.score.violation else set())
