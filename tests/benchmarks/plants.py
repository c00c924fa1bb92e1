"""Random plants as a planner would bring them: orders with bills, groups of machines on shifts, and changeovers."""

import random
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import isched_core as isched

START = date(2027, 1, 4)
FAMILIES = "steel", "brass", "alloy", "cast", "nylon"
#: A calendar's closing time, and its working minutes in an average day.
CALENDARS = {"one": ("14:00", 480 * 5 / 7), "two": ("22:00", 960 * 5 / 7)}


def plant(seed, orders, **options):
    with tempfile.TemporaryDirectory() as folder:
        write_plant(folder, seed, orders, **options)
        return isched.read(folder, start=str(START))


def write_plant(folder, seed, orders, *, load, groups=8, changeovers=False, balanced=False):
    """An order has about 40 operations. `load` is the busiest group's work over its time until the last due date.

    If `balanced`, each group has machines in proportion to its work; otherwise one or two are the bottleneck.
    """
    draw = random.Random(seed)
    parts = [f"Part {number}" for number in range(5 * groups)]
    bill, routes = {}, {}
    for product in (products := [f"Product {number}" for number in range(12)]):
        units = [f"{product} unit {number}" for number in range(draw.randint(1, 3))]
        bill |= {unit: draw.sample(parts, draw.randint(2, 4)) for unit in units}
        bill[product] = units + draw.sample(parts, 2)
    for item in (*parts, *bill):
        routes[item] = [
            (draw.randrange(groups), draw.choice((0, 15, 30)), draw.randint(3, 25), draw.choice(FAMILIES))
            for _ in range(draw.randint(2, 5))
        ]
    work = Counter()

    def add_work(item, quantity):
        for group, setup, per_piece, _ in routes[item]:
            work[group] += setup + per_piece * quantity
        for component in bill.get(item, ()):
            add_work(component, quantity)

    for item, quantity in (wanted := [(draw.choice(products), draw.randint(1, 8)) for _ in range(orders)]):
        add_work(item, quantity)
    calendars = [draw.choice(list(CALENDARS)) for _ in range(groups)]
    days = [work[group] / CALENDARS[calendars[group]][1] for group in range(groups)]
    counts = [max(1, round(4 * each / max(days))) if balanced else draw.randint(1, 3) for each in days]
    horizon = max(each / count for each, count in zip(days, counts, strict=True)) / load
    dates = [(release, draw.uniform(release + 0.15 * horizon, horizon)) for release in _releases(draw, orders, horizon)]
    tables = {
        "bill": ["parent,component,quantity", *(f"{item},{part},1" for item in bill for part in bill[item])],
        "routings": ["item,step,machine,setup (min),per piece (min),family"]
        + [
            f"{item},{step},Group {group}{'+Crew' * (draw.random() < 0.05)},{setup},{per_piece},{family}"
            for item, route in routes.items()
            for step, (group, setup, per_piece, family) in enumerate(route, 1)
        ],
        "machines": ["machine,group,count,calendar", f"Setter,Crew,{1 + groups // 4},two"]
        + [f"Machine {group},Group {group},{counts[group]},{calendars[group]}" for group in range(groups)],
        "shifts": ["calendar,days,from,to", *(f"{name},Mon-Fri,06:00,{to}" for name, (to, _) in CALENDARS.items())],
        "orders": ["order,item,quantity,release,due,weight"]
        + [
            f"SO-{number},{item},{quantity},{_day(release)},{_day(due)},{draw.randint(1, 5)}"
            for number, ((item, quantity), (release, due)) in enumerate(zip(wanted, dates, strict=True))
        ],
    }
    if changeovers:
        tables["changeovers"] = ["machine,from,to,time (min)"] + [
            f"Group {group},{origin},{to},{draw.choice((15, 30, 45, 60))}"
            for group in range(groups)
            for origin in FAMILIES
            for to in FAMILIES
            if origin != to
        ]
    for name, lines in tables.items():
        Path(folder, f"{name}.csv").write_text("\n".join(lines))


def _releases(draw, orders, horizon):
    return [max(0, draw.uniform(-0.1, 0.5)) * horizon for _ in range(orders)]


def _day(days):
    return START + timedelta(days=int(days))
