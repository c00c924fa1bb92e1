"""Why an order is late."""

import pytest

import isched_core as isched
from isched_core import Mode, Operation
from isched_core.bundled.report.delays import Explanations
from isched_core.bundled.report.load import load_of
from isched_core.bundled.report.view import View
from isched_core.plugin import ALL_FEATURES
from isched_core.testing import random_problem


def told(account):
    return {str(holdup): time / 1000 for holdup, time in account.parts.items() if time}


def test_each_cause_gets_its_time():
    shop = isched.ProblemBuilder().add("cut", "Saw", 2, product="A", release=1, wait=3)
    shop.add("paint", "Booth", 4, after="cut", product="A", due=11, family="red", pausable=True)
    shop.add("other", "Booth", 10, product="B", family="blue", due=10)
    problem = (
        shop.add_transport("Saw", "Booth", 1)
        .add_changeover("Booth", "blue", "red", 2)
        .add_break("Booth", 13, 18)
        .build()
    )
    rows = [("cut", ("Saw",), 1, 3), ("other", ("Booth",), 0, 10), ("paint", ("Booth",), 12, 21)]
    delays = Explanations(View(isched.Schedule([isched.Placement(*row) for row in rows], problem)))
    account = delays.explain(problem.index["paint"])
    delayed = {"queueing at Booth": 3, "Booth down": 5, "changeovers": 2, "waiting": 3, "transport": 1}
    assert told(account) == {"working": 6, **delayed}
    assert (account.begins, account.queues, delays.hopeless) == (1000, {"Booth": 3000}, {})


def test_an_order_that_its_own_work_makes_late():
    shop = isched.ProblemBuilder().add("a", "M", 3, product="A").add("b", "M", 3, product="A")
    problem = shop.add("fit", "N", 1, after=["a", "b"], product="A", due=6).build()
    assert Explanations(View(isched.solve(problem, "greedy").schedule)).hopeless == {2: 7000}


@pytest.mark.parametrize("seed", range(48))
def test_the_parts_reach_from_a_release_to_the_finish(seed):
    features = ALL_FEATURES | {"wait", "changeovers"}
    features |= {"resources", "batches", "transfers", "max-wait", "deadlines"} if seed >= 24 else set()
    problem = random_problem(features, operations=15, seed=seed, shifts=seed % 2 == 0)
    try:
        result = isched.solve(problem, "greedy", backward=seed % 3 == 0 and seed < 24)
    except isched.NoScheduleError as error:
        result = error.nearest
    view = View(result.schedule)
    for op in range(len(problem)):
        account = Explanations(view).explain(op)
        parts = [part for link in account.chain for part in link.parts.items()]
        assert all(time > 0 for holdup, time in parts if holdup.cause != "moving on in parts")
        late_release = sum(time for holdup, time in parts if holdup.cause == "late release")
        assert account.begins + late_release == round(1000 * problem.operations[account.chain[0].operation].release)
    load = load_of(view)
    for name, busy in load.busy.items():
        assert all(used <= available for used, available in zip(busy, load.open[name], strict=True))
    for row, operations in enumerate(view.work_lists):
        if row not in view.batches:
            changing = sum(each.time for each in view.changeovers_by_row[row])
            *periods, whole_plan = load.busy[view.machines[row]]
            assert sum(periods) == whole_plan == sum(view.work[op] for op in operations) + changing
    for name in problem.resources:
        used = sum(length * demands.get(name, 0) for phases in view.phases.values() for length, demands in phases)
        assert load.busy[name][-1] == pytest.approx(used / 1000, abs=1)


def parts_of(problem, rows, id):
    team = {op.id: op.modes[0].machines for op in problem.operations}
    schedule = isched.Schedule([isched.Placement(name, team[name], *span) for name, *span in rows], problem)
    assert isched.check(problem, schedule) == []
    return told(Explanations(View(schedule)).explain(problem.index[id]))


def on(machine, duration, **extras):
    return (Mode((machine,), duration, **extras),)


def test_no_setter():
    setup = {"setup": 2, "setup_demands": {"Setters": 1}}
    operations = [Operation("a", on("A", 5, **setup)), Operation("b", on("B", 4, **setup), pausable=True)]
    problem = isched.Problem(operations, resources={"Setters": 1}, breaks={"Setters": [(3, 6)]})
    assert parts_of(problem, [("a", 0, 5), ("b", 2, 9)], "b") == {"working": 4, "no Setters free": 2, "Setters down": 3}


def test_waited_for_a_load():
    operations = [Operation("short", on("Oven", 3)), Operation("long", on("Oven", 5), release=4)]
    problem = isched.Problem(operations, batch_machines={"Oven": 2})
    parts = parts_of(problem, [("short", 4, 9), ("long", 4, 9)], "short")
    assert parts == {"working": 3, "waiting for a load of Oven": 6}


def test_a_pin_is_the_cause_even_if_other_work_fills_the_time():
    problem = isched.Problem([Operation("other", on("M", 6)), Operation("audit", on("M", 1), pin={"start": 7})])
    assert parts_of(problem, [("other", 0, 6), ("audit", 7, 8)], "audit") == {
        "working": 1,
        "pinned to a later start": 7,
    }


def test_a_longest_wait_puts_work_off():
    glue, close = Operation("glue", on("Bench", 2), max_wait=1), Operation("close", on("Press", 1), ("glue",))
    problem = isched.Problem([Operation("other", on("Press", 9)), glue, close])
    parts = parts_of(problem, [("other", 0, 9), ("glue", 6, 8), ("close", 9, 10)], "close")
    assert parts == {"working": 3, "put off to keep a longest wait": 6, "queueing at Press": 1}


def test_moving_on_in_parts_saves_time():
    problem = isched.Problem([Operation("turn", on("A", 8), transfers=4), Operation("hob", on("B", 4), ("turn",))])
    parts = parts_of(problem, [("turn", 0, 8), ("hob", 6, 10)], "hob")
    assert parts == {"working": 12, "saved by moving on in parts": -3, "idle": 1}


def test_a_release_after_the_due_date_is_named():
    problem = isched.ProblemBuilder().add("a", "M", 2, product="A", release=9, due=5).build()
    assert parts_of(problem, [("a", 9, 11)], "a") == {"working": 2, "released late": 4}


@pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
def test_time_before_a_replanning_is_not_idle():
    problem = isched.ProblemBuilder().add("a", "M", 2, product="A", due=5).build()
    result = isched.reschedule(problem, isched.solve(problem, "greedy"), 7, "greedy", actuals=[])
    account = Explanations(View(result.schedule), result.changes).explain(0)
    assert told(account) == {"working": 2, "not begun before the replanning": 7}


@pytest.mark.parametrize(("gap", "expected"), [(2, {"queueing at M": 7}), (3, {"queueing at M": 5, "idle": 3})])
def test_a_gap_counts_as_queueing_only_if_it_is_too_short(gap, expected):
    problem = isched.ProblemBuilder().add("first", "M", 5).add("late", "M", 3).build()
    rows = [("first", gap, gap + 5), ("late", gap + 5, gap + 8)]
    assert parts_of(problem, rows, "late") == {"working": 3, **expected}


def test_work_that_is_put_off_is_idle_and_not_shut_out():
    problem = isched.ProblemBuilder().add("paint", "M", 3).add_break("M", 2, 4).add_break("M", 14, 16).build()
    assert parts_of(problem, [("paint", 17, 20)], "paint") == {"working": 3, "M down": 6, "idle": 11}


def test_the_effort_goes_to_the_orders_most_likely_to_be_hopeless(monkeypatch):
    monkeypatch.setattr("isched_core.bundled.report.delays._BOUNDING_EFFORT", 1)
    shop = isched.ProblemBuilder().add("a", {"M": 3, "N": 3}, product="A").add("b", {"M": 3, "N": 3}, product="A")
    shop.add("c", {"M": 3, "N": 3}, product="A").add("fit", "O", 1, after=["a", "b", "c"], product="A", due=5)
    problem = shop.add("queued", "O", 1, product="B", due=9).build()
    rows = [("a", "M", 0, 3), ("b", "N", 0, 3), ("c", "M", 3, 6), ("fit", "O", 6, 7), ("queued", "O", 50, 51)]
    plan = isched.Schedule([isched.Placement(id, (machine,), *span) for id, machine, *span in rows], problem)
    assert list(Explanations(View(plan)).hopeless) == [problem.index["fit"]]


def test_a_queue_that_cost_the_order_nothing_makes_no_bottleneck():
    shop = isched.ProblemBuilder().add("other", "M", 2).add("cut", "M", 1, product="A")
    problem = shop.add("fit", "N", 1, after="cut", product="A", due=5).add_break("N", 0, 9).build()
    rows = [("other", ("M",), 0, 2), ("cut", ("M",), 2, 3), ("fit", ("N",), 9, 10)]
    delays = Explanations(View(isched.Schedule([isched.Placement(*row) for row in rows], problem)))
    assert (delays.explain(problem.index["fit"]).queues, delays.queues) == ({"M": 2000}, {})
