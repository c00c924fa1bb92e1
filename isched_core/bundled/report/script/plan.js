// The plan's data, and what follows from them at once. Operations and machines are numbers.
import { byId } from "report/dom";

export const plan = {};
export const byStart = (a, b) => plan.starts[a] - plan.starts[b] || plan.ends[a] - plan.ends[b];
export const textOf = (field, op) => plan[field].texts[plan[field].of[op]];

export function readPlan(data) {
  Object.assign(plan, data);
  plan.numberOf = new Map(plan.ids.map((id, op) => [id, op]));
  plan.successors = plan.ids.map(() => []);
  plan.predecessors.forEach((before, op) => before.forEach((other) => plan.successors[other].push(op)));
  plan.orders = data.orders.map(([name, last, due, lateness]) => ({ name, last, due, lateness }));
  plan.hasDueDates = plan.orders.some((order) => order.due !== null);
  plan.actual = new Set(data.actual);
  plan.violating = new Set(data.violating);
  arrangeWork();
}

// What follows from the times and the machines, which the board changes in place.
export function arrangeWork() {
  plan.inOrder = [...plan.ids.keys()].sort(byStart);
  plan.workLists = plan.machines.map(() => []);
  for (const op of plan.inOrder) plan.teams[op].forEach((machine) => plan.workLists[machine].push(op));
  plan.batches = new Map(Object.keys(plan.batchCapacities).map((machine) => [+machine, batchesOn(+machine)]));
  plan.batchOf = new Map([...plan.batches.values()].flat().flatMap((batch) => batch.members.map((op) => [op, batch])));
}

export const sizeOf = (op) => plan.sizes[op] ?? 1;

// The loads of a batch machine.
function batchesOn(machine) {
  const batches = [];
  for (const op of plan.workLists[machine].filter((op) => plan.ends[op] > plan.starts[op])) {
    if (!batches.length || byStart(op, batches.at(-1).members[0])) {
      batches.push({ number: batches.length + 1, members: [], size: 0, capacity: plan.batchCapacities[machine] });
    }
    batches.at(-1).members.push(op);
    batches.at(-1).size += sizeOf(op);
  }
  return batches;
}

export function reachable(op, neighbours) {
  const found = new Set(neighbours[op]);
  for (const other of found) neighbours[other].forEach((next) => found.add(next));
  return found;
}

export function operationsOf(order) {
  const product = plan.product.of[order.last];
  if (!product) return new Set([order.last, ...reachable(order.last, plan.predecessors)]);
  return new Set(plan.inOrder.filter((op) => plan.product.of[op] === product));
}

// The operations that decided when an order finishes, the first first.
export function chainOf(order) {
  const chain = [];
  for (let op = order.last; op >= 0; op = plan.links[op][0]) chain.push(op);
  return chain.reverse();
}

// The parts of a stretch of time in which all these machines are open.
export function openParts(machines, start, end) {
  const closed = machines.flatMap((machine) =>
    plan.calendars[plan.calendarOf[machine]].filter(([from, to]) => from < end && to > start),
  );
  const parts = [];
  for (const [from, to] of closed.sort(([a], [b]) => a - b)) {
    if (from > start) parts.push([start, from]);
    start = Math.max(start, to);
  }
  return start < end ? [...parts, [start, end]] : parts;
}

readPlan(JSON.parse(byId("data").textContent));
