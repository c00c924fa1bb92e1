"""Moving operations by hand."""

import json
import random

import pytest

import isched_core as isched
from isched_core.model.features import KNOWN_FEATURES
from isched_core.plugin import Draft
from isched_core.testing import random_problem


@pytest.fixture
def draft():
    shop = isched.ProblemBuilder().add("cut", "Saw", 2).add("turn", {"A": 4, "B": 5}, after="cut")
    shop.add("fit", "Bench", 1, after="turn", deadline=30).add("other", "A", 3, release=1).add("last", "A", 2)
    problem = shop.add_break("B", 12, 14).build()
    rows = [
        ("cut", "Saw", 4, 6),
        ("turn", "A", 6, 10),
        ("fit", "Bench", 10, 11),
        ("other", "A", 2, 5),
        ("last", "A", 20, 22),
    ]
    return Draft(problem, isched.Schedule([isched.Placement(id, (on,), *span) for id, on, *span in rows], problem))


def starts(draft):
    return {id: each.start for id, each in draft.placements.items()}


def test_a_move_pushes_only_what_is_in_its_way(draft):
    moved = draft.moved("other", 7)
    assert starts(moved) == {"cut": 4, "other": 7, "turn": 10, "fit": 14, "last": 20}
    assert (moved.pinned, draft.pinned, starts(draft)["other"]) == ({"other"}, set(), 2)
    assert {move.id for move in moved.result.changes.moved} == {"other", "turn", "fit"}


def test_predecessors_go_as_much_earlier_as_they_must(draft):
    moved = draft.moved("turn", 3, "B")
    assert starts(moved) == starts(draft) | {"cut": 1, "turn": 3}
    assert moved.placements["turn"][1:4] == (("B",), 3, 8)


@pytest.mark.parametrize(
    ("move", "reason"),
    [
        (("turn", 6, "Saw"), "it runs only on A, B"),
        (("turn", 12, "B"), "B is closed then"),
        (("turn", 9, "B"), "it cannot pause, and B is closed from 12"),
        (("turn", 1), "it needs 'cut', which is ready at 2 even if it goes first"),
        (("other", 0), "released, with its parts, only at 1"),
        (("turn", 19), "it would push 'last', which is pinned to 20"),
        (("fit", 30), "it would end at 31, after its deadline at 30"),
        (("cut", 26), "then 'fit' ends at 33, 3 after its deadline"),
    ],
)
def test_a_move_that_cannot_work_says_why(draft, move, reason):
    with pytest.raises(isched.InputError, match=reason):
        draft.moved("last").moved(*move)


def test_a_pin_holds_until_it_is_taken_out(draft):
    pinned = draft.moved("fit")
    with pytest.raises(isched.InputError, match="it would push 'fit', which is pinned to 10"):
        pinned.moved("cut", 5)
    with pytest.raises(isched.InputError, match="pinned or running work has A then: 'turn'"):
        pinned.moved("turn").moved("last", 7)
    assert starts(pinned.unpinned("fit").moved("cut", 5))["fit"] == 11


def test_the_past_stays(draft):
    later = Draft(draft.problem, draft.result, 5)
    for move, reason in ((("cut", 9), "it has started already"), (("last", 4), "before now")):
        with pytest.raises(isched.InputError, match=reason):
            later.moved(*move)


def test_reschedule_keeps_the_pins_and_no_edited_plan_is_called_optimal(draft):
    result = isched.reschedule(draft.problem, draft.moved("turn", 14, "B").result, 0, "greedy", stability="low")
    assert result.schedule["turn"][1:3] == (("B",), 14)
    assert Draft(draft.problem, result).unpinned("turn").result.lower_bound is None


def test_a_pin_that_a_breakdown_breaks_is_taken_out(draft):
    broken = draft.problem.replace(breaks={"A": [(19, 25)]})
    with pytest.raises(isched.NoScheduleError) as raised:
        isched.reschedule(broken, draft.moved("last").result, 0, "greedy")
    assert "is pinned to" in raised.value.nearest.violations[0]
    nearest = Draft(broken, raised.value.nearest)
    assert (nearest.pinned, nearest.result.status, nearest.result.lower_bound) == (set(), "feasible", None)


def test_the_setter_on_duty_joins_the_work():
    problem = isched.read("example:plant")
    draft = Draft(problem, isched.solve(problem, "greedy"))
    monday = 7 * 1440
    teams = [
        draft.moved("W-110/Gear/10", monday + hour * 60, "Lathe B").placements["W-110/Gear/10"][1] for hour in (7, 15)
    ]
    assert teams == [("Lathe B", "Early setter"), ("Lathe B", "Late setter")]


@pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
@pytest.mark.parametrize("seed", range(24))
def test_any_move_is_refused_or_gives_a_feasible_plan(seed):
    rng = random.Random(seed)
    features = {feature for feature in sorted(KNOWN_FEATURES) if rng.random() < 0.6}
    problem = random_problem(features, operations=14, seed=seed, shifts=seed % 2 == 0)
    try:
        result = isched.solve(problem, "greedy")
    except isched.NoScheduleError as error:
        result = error.nearest
    first = draft = Draft(problem, result, rng.choice([0, 3]))
    for _ in range(25):
        op = rng.choice(problem.operations)
        start, machine = (
            rng.randint(0, int(result.schedule.makespan) + 5),
            rng.choice(draft.machines_for(op.id) or [None]),
        )
        try:
            draft = draft.moved(op.id, start, machine)
        except isched.InputError:
            continue
        assert draft.placements[op.id].start == start
        assert len(draft.result.violations) <= len(result.violations)
        assert first.with_edits(json.loads(json.dumps(draft.edits))).result.schedule == draft.result.schedule
    assert draft.pinned
