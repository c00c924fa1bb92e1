// The chart's axis of time, with the due dates.
import { colouring, INK } from "report/colours";
import { line, ticks, write } from "report/drawing";
import { plan } from "report/plan";
import { layout } from "report/rows";
import { chosen } from "report/state";
import { inView, timeline } from "report/timeline";
import { dateText, DAY, dayText, hourText, instantOf, short, timeOf } from "report/words";

const AXIS = 34;
const FEW_DUE_DATES = 15;
const HOUR_STEPS = [1, 5, 15, 30, 60, 120, 240, 360].map((minutes) => minutes * 6e4);
const DAY_STEPS = [1, 2, 3, 7, 14, 28, 91, 364].map((days) => days * DAY);
export const axisHeight = () => AXIS + 10 * (plan.hasDueDates || plan.now !== null);

// The instants in view that are a multiple of the step; days begin at midnight and weeks on Monday.
function instants(step) {
  const monday = step >= 7 * DAY ? 4 * DAY : 0;
  const found = [];
  const first = Math.ceil((instantOf(timeline.from) - monday) / step) * step + monday;
  for (let each = first; each <= instantOf(timeline.from + timeline.span) && found.length < 200; each += step) {
    found.push(each);
  }
  return found;
}

export function paintAxis({ pen, left, right, bottom, xOf }) {
  const rule = (x, colour, y) => line(pen, colour, 1, [x, y, x, bottom]);
  if (!plan.clock) {
    for (const time of ticks(timeline.from, timeline.from + timeline.span, (right - left) / 90)) {
      rule(xOf(time), "#e5e7eb", AXIS - 14);
      write(pen, short(time), xOf(time), 10);
    }
    return;
  }
  const perPixel = (timeline.span * plan.clock.unit) / (right - left);
  const xAt = (instant) => xOf(timeOf(instant));
  const fitting = (steps, pixels) => steps.find((step) => step / perPixel >= pixels);
  const hours = fitting(HOUR_STEPS, 42);
  for (const instant of hours ? instants(hours) : []) {
    rule(xAt(instant), "#eceef1", AXIS - 4);
    write(pen, hourText(instant).slice(0, 5), xAt(instant), AXIS - 11);
  }
  const step = fitting(DAY_STEPS, 72) ?? 3640 * DAY;
  const days = instants(step);
  for (const instant of days) {
    rule(xAt(instant), "#b6bcc6", hours ? AXIS - 4 : 4);
    const text = (step > 28 * DAY ? dateText : dayText)(instant);
    if (xAt(instant) + pen.measureText(text).width < right + 10)
      write(pen, text, xAt(instant) + (hours ? 0 : 4), 10, "left", INK);
  }
  const hasRoom = !days.length || xAt(days[0]) >= left + 75;
  if (step === DAY && hasRoom) write(pen, dayText(instantOf(timeline.from)), left, 10, "left", INK);
}

export function paintDueDates({ pen, top, bottom, rows, xOf, yOf }) {
  const due = (chosen.order ? [chosen.order] : plan.orders).filter((order) => order.due !== null && inView(order.due));
  const rowOf = new Map(rows.map((row) => [row.group, row]));
  for (const order of due.reverse()) {
    const x = xOf(order.due);
    const row = rowOf.get(plan.groups[order.last]);
    const y = row ? yOf(row.top) + 10 : top;
    if (y < top || (layout.isByOrder && !row)) continue;
    if (!row && due.length <= FEW_DUE_DATES) line(pen, "#4b5563", 0.7, [x, top, x, bottom], [5, 4]);
    line(pen, "#374151", 1.2, [x - 4, y - 8, x + 4, y - 8, x, y, x - 4, y - 8]);
    pen.fillStyle = colouring.isByOrder ? colouring.of(order.last) : order.lateness > 0 ? plan.criticalColour : "#fff";
    pen.fill();
  }
}
