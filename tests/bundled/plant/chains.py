"""Ten days of a small plant, in which everything changes. The shop floor here keeps its own count of the pieces.

Run it as a script for many seeds: python tests/bundled/plant/chains.py FIRST STOP [sharing]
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
            self.now = now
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


class SharingChain(Chain):
    """With lots that orders share, and bookings by the shift. The floor counts all pieces of an item together."""

    def __init__(self, seed, folder):
        super().__init__(seed, folder)
        rng, self.is_numbered = self.rng, True
        rules = {"min lot": 6, "lot multiple": 4, "combine within": 2 * DAY, "safety stock": 5}
        for item in self.items:
            item |= {rule: value if rng.random() < 0.35 else None for rule, value in rules.items()}
        self.is_cumulative, self.rows = rng.random() < 0.5, []
        #: By item, the pieces that exist. By step of a lot: its pieces, and those that are booked.
        self.real, self.pieces, self.booked = Counter(self.stock), {}, Counter()

    def change(self, now):
        """Only what is finished can be shipped, and the stock changes only by what is drawn from it."""
        stock, closed = Counter(self.stock), [line["status"] for line in self.lines]
        quantities = [line["quantity"] for line in self.lines]
        super().change(now)
        self.stock = stock
        for line, was, quantity in zip(self.lines, closed, quantities, strict=False):
            alone = [each["order"] for each in self.lines].count(line["order"]) == 1
            if was == "open" and alone and line["order"] in self.complete and self.rng.random() < 0.7:
                line |= {"status": "shipped", "quantity": quantity}
                self.real[line["item"]] -= quantity
                self.stock[line["item"]] -= self.from_stock[line["order"]]
        for line in self.lines:
            if line["status"] == "on hold" and self.rng.random() < 0.5:
                line["status"] = "open"
            elif line["status"] == "open" and self.rng.random() < 0.1:
                line["status"] = "on hold"
        if all(line["status"] != "open" for line in self.lines):
            self.add_line(now)

    def work(self, plan, now):
        problem, rows, unfinished = plan.problem, [], set()
        for each in sorted(plan, key=lambda each: (each.start, each.end)):
            op, step = problem.operations[problem.index[each.id]], each.id.replace(" (rest)", "")
            if each.id in plan.facts and each.end <= now - DAY:
                continue
            if each.start >= now or not unfinished.isdisjoint(op.predecessors):
                unfinished.add(each.id)
            elif op.item:
                if step not in self.pieces:
                    self.begin(problem, op)
                left = self.pieces[step] - self.booked[step]
                is_stopped = left > 1 and each.start < now - 1 and self.rng.random() < 0.15
                done = left if each.end <= now and not is_stopped else self.rng.randrange(left)
                end = min(each.end, now) if done == left or is_stopped else None
                row = {"operation": step, "machine": "+".join(each.machines), "start": max(each.start, now - DAY)}
                rows.append(row | {"end": end, "done": done})
                self.booked[step] += done
                if done < left:
                    unfinished.add(each.id)
                elif op.step == STEPS[op.item][-1]:
                    self.real[op.item] += self.pieces[step]
        self.complete = {each.product for each in plan} - {plan[id].product for id in unfinished}
        self.from_stock = Counter()
        for part in problem.supply:
            self.from_stock[part.order] += part.quantity * (part.source == "stock" and not part.operations)
        assert min(self.real.values()) >= 0, "pieces were used that do not exist"
        self.rows = self.rows * self.is_cumulative + rows
        planned = {each.id for each in plan}
        return [row for row in self.rows if row["operation"] in planned]

    def begin(self, problem, op):
        self.pieces[op.id] = op.quantity
        for part, each in BILL.get(op.item, {}).items() if op.step == "10" else ():
            self.real[part] -= each * op.quantity
        for part in problem.supply:
            self.stock[part.item] -= part.quantity * (part.source == "stock" and op.id in part.operations)

    def audit(self, plan):
        ops, balance = [op for op in plan.problem.operations if op.quantity], Counter(self.real)
        for op in ops:
            assert op.quantity == self.pieces.get(op.id, op.quantity), op.id
            is_open = self.booked[op.id] < op.quantity
            assert not is_open or plan[op.id].end >= self.now or op.id + " (rest)" in plan, f"{op.id} is cut short"
            assert is_open or plan[op.id].end <= self.now, f"{op.id} is done again"
            balance[op.item] += op.quantity * (is_open and op.step == STEPS[op.item][-1])
            for part, each in BILL.get(op.item, {}).items() if op.step == "10" and op.id not in self.pieces else ():
                balance[part] -= each * op.quantity
        for line in self.lines:
            balance[line["item"]] -= line["quantity"] * (line["status"] == "open")
        for item in self.items:
            assert balance[item["item"]] >= (item["safety stock"] or 0), f"{item['item']} is lost"
        again = isched.reschedule(self.problem(), plan, self.now, "greedy", actuals=[]).changes
        assert not again.added and plan.facts.issuperset(again.cancelled), f"nothing has happened, but {again[3:5]}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", isched.IschedWarning)
    failures = refusals = 0
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as folder:
            try:
                refusals += not (SharingChain if sys.argv[3:] else Chain)(seed, folder).runs_through()
            except (AssertionError, isched.IschedError) as error:
                failures += 1
                print(seed, traceback.extract_tb(error.__traceback__)[-1].line, str(error)[:300], flush=True)
    print(f"{failures} of {int(sys.argv[2]) - int(sys.argv[1])} chains failed, and {refusals} were refused")
