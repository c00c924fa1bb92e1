"""Shops on two shifts whose deadlines and longest waits are read off a list schedule, so that one exists."""

import random
from dataclasses import replace

import numpy as np

import isched_core as isched
from isched_core.plugin import Placer


def tight_shop(seed, orders, *, slack=2, machines=10, steps=5, load=0.9):
    """The list schedule takes the orders about as they arrive, in random modes. Each rule leaves it `slack` hours."""
    draw, names, operations = random.Random(seed), [f"M{number}" for number in range(machines)], []
    between_orders = steps * 2.5 / machines / load * 168 / 80
    for order in range(orders):
        for step in range(steps):
            duration = draw.randint(1, 4)
            setup = {"setup": 1, "setup_demands": {"Setter": 1}} if duration > 1 and draw.random() < 0.45 else {}
            modes = tuple(isched.Mode((name,), duration, **setup) for name in draw.sample(names, draw.randint(1, 2)))
            before, release = (f"{order}/{step - 1}",) if step else (), 0 if step else int(order * between_orders)
            options = {"product": str(order), "release": release, "pausable": draw.random() < 0.5}
            operations.append(isched.Operation(f"{order}/{step}", modes, before, **options))
    shift = {"machines": names, "days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "to": "22:00"}
    shop = isched.Problem(
        operations, start="2027-01-04T00:00", unit="h", shifts=[shift], resources={"Setter": machines // 5}
    )
    turns = np.repeat([order + draw.uniform(0, 2) for order in range(orders)], steps)
    modes = np.array([draw.randrange(len(op.modes)) for op in operations])
    starts, ends, _ = (each.tolist() for each in Placer(shop).timing(np.argsort(turns, kind="stable"), modes))
    for index, op in enumerate(operations):
        if index % steps == steps - 1:
            operations[index] = replace(op, deadline=ends[index] + slack)
        elif draw.random() < 0.3:
            operations[index] = replace(op, max_wait=starts[index + 1] - ends[index] + slack)
    draw.shuffle(operations)
    return shop.replace(operations=operations)
