"""Small problems with time rules and shared capacity, in every combination with the older traits.

All times are a few steps long, so that every start can be tried. Shifts are whole days, which makes a week seven steps.
"""

import random
import warnings
from dataclasses import replace
from itertools import combinations

from isched_core import InputError, Mode, Operation, Problem
from tests.across_plugins.awkward import DAYS, FAMILIES

TRAITS = (
    *("max-wait", "deadlines", "pins", "transfers", "resources", "setups", "batches", "breaks", "shifts"),
    *("flexible", "transport", "changeovers", "tardiness", "wait"),
)
RESOURCES = ("Crew", "Power")


def traits_of(seed):
    # An odd factor permutes the combinations, so that a few seeds already differ in every trait.
    return {trait for bit, trait in enumerate(TRAITS) if (seed + 1) * 10_127 >> bit & 1}


def limited_problem(seed, staffed=False):
    """A problem, its objective, and the step of which all its times are multiples. `staffed` adds named workers."""
    maker = (_StaffingMaker if staffed else _Maker)(seed)
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):  # of modes that fit no shift
                return maker.problem(), "tardiness" if "tardiness" in maker.traits else "makespan", maker.step
        except InputError as error:
            if "can never be done" not in str(error):
                raise


class _Maker:
    def __init__(self, seed):
        self.seed, self.traits, self.rng = seed, traits_of(seed), random.Random(seed)
        # In thousandths, the shares of a lot are rounded.
        self.step = 1 if "shifts" in self.traits or self.rng.random() < 0.6 else 0.001
        self.parts = self.rng.choice((2, 2, 3))
        self.ovens = ["Oven", "Kiln"][: self.rng.choice((1, 1, 2))] if "batches" in self.traits else []
        self.stations = ["A", "B", "C"][: self.rng.choice((2, 3))]
        self.machines = self.stations + self.ovens
        self.resources = RESOURCES if self.traits & {"resources", "setups"} else ()

    def sometimes(self, trait, chance):
        return trait in self.traits and self.rng.random() < chance

    def time(self, least, most):
        return round(self.rng.randint(least, most) * self.step, 3)

    def problem(self):
        rng, count = self.rng, self.rng.choice((2, 3, 3, 4, 4, 4, 5))
        successors = [
            rng.sample(range(index + 1, count), min(rng.choice((0, 1, 1, 1, 2)), count - index - 1))
            for index in range(count)
        ]
        split = {index for index in range(count) if successors[index] and self.sometimes("transfers", 0.6)}
        operations = [self.operation(index, successors, split) for index in range(count)]
        if "tardiness" in self.traits and all(op.due is None for op in operations):
            operations[-1] = replace(operations[-1], due=self.time(0, 8))
        rng.shuffle(operations)
        return Problem(operations, name=f"limited-{self.seed}", **self.shop())

    def shop(self):
        rng = self.rng
        shop = {
            "machines": self.machines,
            "resources": {name: rng.choice((1, 2, 2, 2.5)) for name in self.resources},
            "batch_machines": {name: rng.choice((2, 3, 4)) for name in self.ovens},
        }
        if "transport" in self.traits:
            shop["transport"] = [[self.time(0, rng.choice((0, 1, 3))) for _ in self.machines] for _ in self.machines]
        if "breaks" in self.traits:
            shop["breaks"] = {name: self.breaks() for name in (*self.machines, *self.resources)}
        if "changeovers" in self.traits:
            shop["changeovers"] = [self.changeovers()]
        if "shifts" in self.traits:
            shop["resources"] = {name: rng.choice((0, 1, 1)) for name in self.resources}
            shop |= {"start": f"2027-01-0{rng.randint(1, 7)}", "unit": "d", "shifts": self.shifts()}
        return shop

    def operation(self, index, successors, split):
        rng = self.rng
        predecessors = [before for before, own in enumerate(successors) if index in own]
        modes = self.modes(in_parts=not split.isdisjoint([index, *predecessors]), may_batch=index not in split)
        wait = self.time(1, 3) if successors[index] and self.sometimes("wait", 0.4) else 0
        tied = successors[index] and index not in split and self.sometimes("max-wait", 0.7)
        pin = {"start": self.time(0, 4 + 3 * index)} if self.sometimes("pins", 0.2) else {}
        pin |= {"machines": rng.choice(modes).machines} if self.sometimes("pins", 0.2) else {}
        return Operation(
            f"o{index}",
            modes,
            tuple(f"o{before}" for before in predecessors),
            release=self.time(1, 6) if rng.random() < 0.2 else 0,
            due=self.time(0, 12) if self.sometimes("tardiness", 0.5) else None,
            weight=rng.choice((1, 1, 2, 0.5, 0)),
            pausable=rng.random() < 0.6,
            wait=wait,
            family=rng.choice(
                [*FAMILIES[:2], *FAMILIES, None] if "changeovers" in self.traits else ["red", None, None]
            ),
            max_wait=round(wait + self.time(0, rng.choice((0, 1, 4))), 3) if tied else None,
            deadline=self.time(3 + 2 * index, 14 + 3 * index) if self.sometimes("deadlines", 0.4) else None,
            pin=pin or None,
            transfers=(self.parts if self.step == 1 else rng.choice((2, 3, 5))) if index in split else 1,
            size=rng.choice((1, 1, 1, 1.5, 2)),
        )

    def modes(self, in_parts, may_batch):
        rng, modes = self.rng, []
        for _ in range(rng.choice((2, 2, 3)) if self.sometimes("flexible", 0.6) else 1):
            setup = self.time(1, 2) if self.sometimes("setups", 0.6) else 0
            run = self.time(1, 4) if rng.random() < 0.92 else 0
            if in_parts and self.step == 1:
                run = self.parts * -(-run // self.parts)
            duration = round(setup + run, 3)
            if may_batch and self.sometimes("batches", 0.6):
                modes.append(Mode((rng.choice(self.ovens),), duration, setup=setup))
                continue
            demands = {name: rng.choice((1, 1, 2, 0.5)) for name in RESOURCES if self.sometimes("resources", 0.5)}
            for_setup = {"Crew": rng.choice((1, 1, 0.5))} if setup and rng.random() < 0.85 else {}
            teams = [tuple(rng.sample(self.stations, rng.choice((0, 1, 1, 1, 1, 1, 2))))]
            if self.sometimes("flexible", 0.2):
                teams = [(station,) for station in self.stations[:2]]
            modes += [Mode(team, duration, demands, setup, for_setup) for team in teams]
        return tuple(dict.fromkeys(modes))[:3]

    def breaks(self):
        starts = [self.time(0, self.rng.choice((6, 14))) for _ in range(self.rng.choice((0, 1, 1, 2)))]
        return [(start, round(start + self.time(1, 3), 3)) for start in starts]

    def changeovers(self):
        rng = self.rng
        initial, *times = [[self.time(0, rng.choice((0, 2, 2, 6))) for _ in FAMILIES] for _ in (0, *FAMILIES)]
        table = {"machines": rng.sample(self.machines, rng.randint(1, len(self.machines))), "families": FAMILIES}
        return table | {"times": times} | ({"initial": initial} if rng.random() < 0.4 else {})

    def shifts(self):
        rng = self.rng

        def days():
            first = rng.randrange(7)
            usual = [DAYS[(first + day) % 7] for day in range(rng.choice((3, 4, 5, 6)))]
            return {"days": usual if rng.random() < 0.7 else rng.sample(DAYS, len(usual)), "from": "0:00", "to": "0:00"}

        usual = days()
        shifts = [
            {"machines": [name], **rng.choice((usual, days()))}
            for name in self.machines
            if name == "A" or rng.random() < 0.6
        ]
        shifts += [
            {"resources": {name: rng.choice((1, 1, 2))}, **rng.choice((usual, days(), days()))}
            for name in self.resources
            for _ in range(rng.choice((1, 2)))
        ]
        return shifts + [rng.choice(shifts) | {"days": [f"2027-01-{rng.randint(7, 14):02}"]}] * (rng.random() < 0.3)


class _StaffingMaker(_Maker):
    """The workers keep the hours of the first station, or have no shifts, and stop for nothing or for every break."""

    def __init__(self, seed):
        super().__init__(seed)
        self.workers = ["W1", "W2", "W3"][: self.rng.choice((2, 2, 3))]

    def modes(self, in_parts, may_batch):
        teams = list(combinations(self.workers, self.rng.choice((0, 1, 1, 1, 2, 2))))
        return tuple(
            replace(mode, machines=(*mode.machines, *team))
            for mode in super().modes(in_parts, may_batch)[:2]
            for team in (teams if set(mode.machines) & set(self.stations) else [()])
        )

    def shop(self):
        shop, rng = super().shop(), self.rng
        shop["machines"] = self.machines + self.workers
        if "transport" in shop:
            rows = [row + [0] * len(self.workers) for row in shop["transport"]]
            shop["transport"] = rows + [[0] * len(shop["machines"])] * len(self.workers)
        if "breaks" in shop and rng.random() < 0.7:
            shop["breaks"] |= {key: [span for own in shop["breaks"].values() for span in own] for key in self.workers}
        if "shifts" in shop and rng.random() < 0.7:
            shop["shifts"] += [
                each | {"machines": self.workers} for each in shop["shifts"] if each.get("machines") == ["A"]
            ]
        return shop
