// Operations, loads and resources in words.
import { plan, sizeOf, textOf } from "report/plan";
import { dueText, joined, length, percent, short, when } from "report/words";

export const namesOf = (machines) => machines.map((machine) => plan.machines[machine]);
export const teamOf = (op) => namesOf(plan.teams[op]).join(" + ") || "no machine";
export const lotOf = (op) => joined(" × ", plan.quantities[op]?.toString(), textOf("item", op));
export const labelsOf = (op) => joined(", ", lotOf(op), textOf("description", op), textOf("family", op));
export const fillOf = ({ size, capacity }) => `${short(size)} of ${short(capacity)}, ${percent(size / capacity)} full`;

// Of a resource, in one step of its profile.
export const useText = ({ load, capacity, isUnlimited }, at) =>
  isUnlimited ? `${short(load[at])} in use, with no limit` : `${short(load[at])} of ${short(capacity[at])} in use`;

export const usersText = ({ uses }, time) =>
  idsOf(uses.filter(([, start, end]) => start <= time && time < end).map(([op]) => op));

export function shortId(op) {
  const prefix = textOf("product", op) + "/";
  return plan.ids[op].startsWith(prefix) ? plan.ids[op].slice(prefix.length) : plan.ids[op];
}

export function idsOf(operations, most = 8) {
  const ids = operations.slice(0, most).map((op) => plan.ids[op]);
  return [...ids, ...(operations.length > most ? ["…"] : [])].join(", ");
}

// What binds it, beside its machines and its predecessors.
export function rulesOf(op) {
  const [start, toMachines] = plan.pins[op] ?? [null, false];
  return joined(
    "; ",
    op in plan.pins && `pinned to ${joined(" on ", start !== null && when(start), toMachines && teamOf(op))}`,
    op in plan.deadlines && `deadline ${dueText(plan.deadlines[op])}`,
    op in plan.longestWaits && `longest wait ${length(plan.longestWaits[op])}`,
    op in plan.transfers && `moves on in ${plan.transfers[op]} parts`,
    textOf("needs", op) && `needs ${textOf("needs", op)}`,
  );
}

export function describe(op) {
  const batch = plan.batchOf.get(op);
  const mark = plan.actual.has(op) ? "actual" : plan.critical[op] && !plan.hasDueDates && "critical";
  return joined(
    " · ",
    joined(", ", teamOf(op), `${when(plan.starts[op])} to ${when(plan.ends[op])}`, mark),
    labelsOf(op),
    rulesOf(op),
    batch && `size ${short(sizeOf(op))} in load ${batch.number} (${fillOf(batch)})`,
    plan.violating.has(op) && "breaks a rule",
  );
}
