import warnings

import pytest

import isched_core as isched
from isched_core import Mode, Operation
from isched_core.plugin import with_row


@pytest.fixture
def over_the_weekend():
    """A booth changes over last thing on Friday for Monday's work, and a weld pauses from Friday to Monday."""
    steps = [
        {"order": "A", "machine": "Booth", "hours": 7, "family": "red", "pausable": "no"},
        {"order": "B", "machine": "Booth", "hours": 8, "family": "white", "pausable": "no"},
        {"order": "C", "machine": "Welder", "hours": 10, "family": None, "pausable": "yes"},
    ]
    problem = isched.explode(
        steps,
        shifts=[{"days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
        changeovers=[{"from": a, "to": b, "hours": 0.5} for a, b in (("red", "white"), ("white", "red"))],
        start="2027-01-08",
    )
    spans = {"A": (6, 13), "B": (78, 86), "C": (6, 80)}
    rows = [isched.Placement(op.id, op.modes[0].machines, *spans[op.product], op.product) for op in problem.operations]
    assert isched.check(problem, isched.Schedule(rows)) == []
    return isched.Schedule(rows, problem)


@pytest.fixture(scope="session")
def plant_plan():
    return isched.solve(isched.read("example:plant"), "greedy")


@pytest.fixture
def hardening():
    """Two lots share a setter and a furnace, and are plated outside at the same time."""
    setup, operations, rows = {"setup": 60, "setup_demands": {"Setters": 1}}, [], []
    for order, lathe, start, size in (("A", "Lathe 1", 0, 100), ("B", "Lathe 2", 60, 300)):
        turn, harden, plate = (f"{order}/{step}" for step in ("turn", "harden", "plate"))
        operations += [
            Operation(turn, (Mode((lathe,), 120, **setup),), product=order, pin={"start": 0} if order == "A" else None),
            Operation(harden, (Mode(("Furnace",), 240),), (turn,), order, size=size),
            Operation(plate, (Mode((), 1080),), (harden,), order, due=1440, deadline=1500),
        ]
        rows += [(turn, (lathe,), start, start + 120), (harden, ("Furnace",), 180, 420), (plate, (), 420, 1500)]
    shop = {"resources": {"Setters": 1}, "batch_machines": {"Furnace": 500}}
    problem = isched.Problem(operations, name="gears", start="2027-03-04", unit="min", **shop)
    schedule = isched.Schedule([isched.Placement(*row, row[0][0]) for row in rows], problem)
    assert isched.check(problem, schedule) == []
    return schedule


@pytest.fixture
def long_names():
    """45 machines whose names differ only at the end."""
    shop = isched.ProblemBuilder("works")
    for number in range(1, 46):
        shop.add(f"job {number}", f"Five-axis machining centre, hall B, north bay, number {number}", number)
    return isched.solve(shop.build(), "greedy")


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's report. Any error in the page, and any request for another file, fails the test."""
    pages, complaints = [], []

    def show(result, width=1400, **options):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 1000}, **options))
        page.set_default_timeout(15_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda each: "/plan.html" in each.url or complaints.append(each.url))
        isched.save(result, tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        page.wait_for_selector("#window:has-text(' to ')")
        return page

    yield show
    for page in pages:
        page.close()
    assert complaints == []


@pytest.fixture
def short_of_parts():
    """The pump waits for a motor that is on order, and only one of its four seals is in stock."""
    with pytest.warns(isched.IschedWarning, match="Seal"):
        problem = isched.explode(
            [{"item": "Pump", "step": 10, "machine": "Bench", "per piece (h)": 1}],
            orders=[{"order": "SO-1", "item": "Pump", "quantity": 2, "due": "2027-01-05"}],
            bill=[
                {"parent": "Pump", "component": part, "quantity": count} for part, count in (("Motor", 1), ("Seal", 2))
            ],
            stock=[{"item": "Seal", "quantity": 1}],
            receipts=[{"item": "Motor", "quantity": 2, "date": "2027-01-07 08:00"}],
            start="2027-01-04",
        )
    return isched.solve(problem, "greedy")


@pytest.fixture(scope="session")
def gearworks_plan():
    return isched.solve(isched.read("example:gearworks"), "greedy")


@pytest.fixture(scope="session")
def after_a_breakdown(plant_plan):
    row = {"machine": "Hobber", "from": "2027-01-05 09:00", "to": "2027-01-06 14:00"}
    problem = with_row(isched.read("example:plant"), "breaks", row)
    with warnings.catch_warnings(action="ignore"):
        return isched.reschedule(problem, plant_plan, "2027-01-05 09:00", "greedy")
