// Times and operations in words. Dates and lengths are spelled as the terminal spells them.
import { plan, sizeOf, textOf } from "report/plan";

export const DAY = 864e5;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const LAST_INSTANT = 2.5e14;

// A time is in the problem's unit; an instant is in milliseconds, with the plant's local time passed off as UTC.
export const instantOf = (time) => Math.min(Math.round(plan.clock.zero + time * plan.clock.unit), LAST_INSTANT);
export const timeOf = (instant) => (instant - plan.clock.zero) / plan.clock.unit;
export const dayOf = (time) => Math.floor(instantOf(time) / DAY);

export const short = (value) => String(+value.toPrecision(15));
export const percent = (share) => `${Math.round(100 * share)}%`;
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const dateText = (instant) => new Date(instant).toISOString().slice(0, 10);
export const hourText = (instant) => new Date(instant).toISOString().slice(11, plan.clock.unit === 1000 ? 19 : 16);
export const when = (time) => (plan.clock ? `${dateText(instantOf(time))} ${hourText(instantOf(time))}` : short(time));

// The end of a day is that day's date, as the planner wrote it.
export const dueText = (time) =>
  plan.clock && time && instantOf(time) % DAY === 0 ? dateText(instantOf(time) - DAY) : when(time);

export function dayText(instant) {
  const date = new Date(instant);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

export function length(time) {
  if (time < 0) return "−" + length(-time);
  if (!plan.clock) return short(time);
  const seconds = Math.round((time * plan.clock.unit) / 1000);
  const parts = [
    [Math.floor(seconds / 3600), "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [seconds % 60, "s"],
  ];
  return (
    parts
      .filter(([count]) => count)
      .map((part) => part.join(" "))
      .join(" ") || "0"
  );
}

export const joined = (separator, ...parts) => parts.filter(Boolean).join(separator);
export const namesOf = (machines) => machines.map((machine) => plan.machines[machine]).join(" + ") || "no machine";
export const teamOf = (op) => namesOf(plan.teams[op]);
export const lotOf = (op) => joined(" × ", plan.quantities[op]?.toString(), textOf("item", op));
export const labelsOf = (op) => joined(", ", lotOf(op), textOf("description", op), textOf("family", op));
export const fillOf = ({ size, holds }) => `${short(size)} of ${short(holds)}, ${percent(size / holds)} full`;

// Of a resource, in one step of its profile.
export const useText = ({ load, capacity, isUnlimited }, at) =>
  isUnlimited ? `${short(load[at])} in use, with no limit` : `${short(load[at])} of ${short(capacity[at])} in use`;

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
