// Times and numbers in words. Dates and lengths are spelled as the terminal spells them.
import { plan } from "report/plan";

export const DAY = 864e5;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const LAST_INSTANT = 2.5e14;

// A time is in the problem's unit; an instant is in milliseconds, with the plant's local time passed off as UTC.
export const instantOf = (time) => Math.min(Math.round(plan.clock.zero + time * plan.clock.unit), LAST_INSTANT);
export const timeOf = (instant) => (instant - plan.clock.zero) / plan.clock.unit;
export const dayOf = (time) => Math.floor(instantOf(time) / DAY);

export const short = (value) => String(+value.toPrecision(15));
export const joined = (separator, ...parts) => parts.filter(Boolean).join(separator);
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
  const part = (count, unit) => count && `${count} ${unit}`;
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return joined(" ", part(hours, "h"), part(minutes, "min"), part(seconds % 60, "s")) || "0";
}
