"""Ten days of a small plant, in which everything changes. The shop floor here keeps its own count of the pieces.

Run it as a script for many seeds: python tests/bundled/plant/chains.py FIRST STOP
"""

import random
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import isched_core as isched

DAY = 240
BILL = {"Pump": {"Shaft": 1, "Gear": 2}, "Mixer": {"Gear": 1, "Shaft": 1}, "Gear": {"Blank": 1}}
STEPS = {"Pump": ["10", "20"], "Mixer": ["10"], "Shaft": ["10", "20"], "Gear": ["10", "20"], "Blank": ["10"]}
MACHINES = ["A", "B", "C", "D"]


class Chain:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.path = Path(folder) / f"plan.{rng.choice(['json', 'csv', 'json', 'csv', 'xlsx'])}"
        self.is_numbered = rng.random() < 0.5
        self.routings = [
            {"item": item, "step": step, "machine": "|".join(rng.sample(MACHINES, 2)) + "+Bob" * (rng.random() < 0.2)}
            | {"setup (min)": rng.randint(0, 9), "per piece (min)": rng.randint(1, 6)}
            for item, steps in STEPS.items()
            for step in steps
        ]
        self.items = [{"item": item, "lot size": rng.choice([None, None, 8])} for item in STEPS]
        self.stock = Counter({item: rng.choice([0, 5, 20]) for item in ("Gear", "Shaft", "Blank")})
        self.lines, self.breaks, self.count = [], [], 0
        #: By operation: what it was when it began. And by order and item: what it has taken off the shelf.
        self.facts, self.scrap, self.drawn = {}, Counter(), Counter()

    def problem(self):
        bill = [{"parent": a, "component": b, "quantity": n} for a, parts in BILL.items() for b, n in parts.items()]
        orders = [
            {key: value for key, value in line.items() if key != "line" or self.is_numbered} for line in self.lines
        ]
        stock = [{"item": item, "quantity": quantity} for item, quantity in self.stock.items()]
        tables = {"orders": orders, "bill": bill, "stock": stock, "items": self.items, "breaks": self.breaks}
        tables["machines"] = [{"machine": name} for name in (*MACHINES, "Bob")]
        return isched.explode(self.routings, **tables, start="2027-01-04", unit="min")

    def add_line(self, now, like=None):
        self.count += 1
        fresh = {
            "order": f"O{self.count}",
            "item": self.rng.choice(["Pump", "Mixer"]),
            "quantity": self.rng.randint(1, 12),
        }
        own = {"line": self.count, "due": now + self.rng.randint(1, 6) * DAY + self.count, "status": "open"}
        self.lines.append((like or fresh) | own)

    def change(self, now):
        rng, open_lines = self.rng, [line for line in self.lines if line["status"] == "open"]
        for line in open_lines:
            if (luck := rng.random()) < 0.25:
                line["quantity"] = max(1, line["quantity"] + rng.randint(-6, 6))
            elif luck < 0.37 and line is not open_lines[-1]:
                line["status"] = "closed"
            elif luck < 0.45 and len(open_lines) < 5:
                self.add_line(now, line | {"item": rng.choice([line["item"], "Pump"])})
        if rng.random() < 0.5:
            self.add_line(now)
        if rng.random() < 0.4:
            self.stock[rng.choice(list(self.stock))] = rng.randint(0, 15)
        if rng.random() < 0.3:
            self.breaks.append({"machine": rng.choice(MACHINES), "from": now, "to": now + rng.randint(30, 2 * DAY)})

    def work(self, plan, now):
        """The actuals of all that the plan begins before now. It draws its parts, and some pieces are scrapped."""
        problem, rows = plan.problem, []
        for each in sorted(plan, key=lambda each: each.start):
            op = problem.operations[problem.index[each.id]]
            if each.start >= now or op.item is None:
                continue
            if each.id not in self.facts:
                if any(id not in self.facts or self.scrap[id] > self.known_scrap[id] for id in op.predecessors):
                    continue  # it waits for the next plan, which knows of the scrap
                self.facts[each.id] = (op.product, op.item, op.step, op.quantity, each.start, each.machines)
                for part in problem.supply:
                    if part.source == "stock" and each.id in part.operations:
                        self.stock[part.item] -= part.quantity
                        self.drawn[each.id, part.item] += part.quantity
                        assert self.stock[part.item] >= 0
                if op.quantity and each.end <= now and self.rng.random() < 0.15:
                    self.scrap[each.id] = self.rng.randint(1, op.quantity)
            row = {"operation": each.id, "machine": "+".join(each.machines), "start": each.start}
            rows.append(
                row | {"end": each.end, "scrap": self.scrap[each.id]} if each.end <= now else row | {"remaining": None}
            )
        return rows

    def audit(self, plan):
        problem = plan.problem
        for each in plan:
            op = problem.operations[problem.index[each.id]]
            if each.id in self.facts:
                assert (op.product, op.item, op.step, op.quantity, each.start, each.machines) == self.facts[each.id]
            assert (each.id in plan.facts) == (each.id in self.facts), each.id
        for order in {line["order"] for line in self.lines}:
            lines = [line for line in self.lines if line["order"] == order]
            if all(line["status"] == "open" for line in lines):
                assert all(id in plan for id, fact in self.facts.items() if fact[0] == order), "a fact is gone"
            self.audit_order(problem, order, [line for line in lines if line["status"] == "open"])
        for item, there in self.stock.items():
            assert sum(part.quantity for part in problem.supply if (part.item, part.source) == (item, "stock")) <= there

    def audit_order(self, problem, order, lines):
        ops = [op for op in problem.operations if op.product == order and op.quantity is not None]
        needed, had = Counter(), Counter()
        for line in lines:
            needed[line["item"]] += line["quantity"]
        for op in (op for op in ops if op.step == "10"):
            for part, each in BILL.get(op.item, {}).items():
                needed[part] += each * op.quantity
                had[part] += self.drawn[op.id, part]
        for part in problem.supply:
            had[part.item] += part.quantity * ((part.order, part.source) == (order, "stock"))
        for item, steps in STEPS.items():
            lasts = [op for op in ops if (op.item, op.step) == (item, steps[-1])]
            made = sum(op.quantity - self.scrap[op.id] for op in lasts)
            assert made + had[item] >= needed[item], f"{order} loses {item}"
            fresh = [op for op in ops if (op.item, op.step) == (item, "10") and op.id not in self.facts]
            # The lines of one order do not share lots, so one may have a surplus while another lacks pieces.
            if fresh and len(lines) == 1:
                assert made + had[item] == needed[item], f"{order} makes {item} twice"

    def run(self, days=10):
        self.add_line(0)
        self.add_line(0)
        plan = isched.solve(self.problem(), "greedy").schedule
        for now in range(DAY, (days + 1) * DAY, DAY):
            isched.save(plan, self.path)
            self.known_scrap = Counter(self.scrap)
            actuals = self.work(plan, now)
            self.change(now)
            problem = self.problem()
            plan = isched.reschedule(
                problem, isched.read_schedule(self.path, problem), now, "greedy", actuals=actuals
            ).schedule
            self.audit(plan)
            isched.save(plan, self.path)
            violations = isched.check(problem, isched.read_schedule(self.path, problem))
            assert not violations, violations

    def runs_through(self):
        """Without line numbers, two changes at once can leave a fact that fits either line. That is refused."""
        try:
            self.run()
        except isched.InputError as error:
            if self.is_numbered or "more than one" not in str(error):
                raise
            return False
        return True


if __name__ == "__main__":
    warnings.simplefilter("ignore", isched.IschedWarning)
    failures = refusals = 0
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as folder:
            try:
                refusals += not Chain(seed, folder).runs_through()
            except (AssertionError, isched.IschedError) as error:
                failures += 1
                print(seed, traceback.extract_tb(error.__traceback__)[-1].line, str(error)[:300], flush=True)
    print(f"{failures} of {int(sys.argv[2]) - int(sys.argv[1])} chains failed, and {refusals} were refused")
