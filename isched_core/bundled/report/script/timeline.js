// The stretch of time that the chart shows.
import { plan } from "report/plan";
import { choices, choose, chosen, onChange } from "report/state";

// Browsers limit how often the address may change.
const ADDRESS_DELAY_MS = 150;

export const timeline = { from: 0, span: 1, whole: 1, onMove: () => {} };
export const inView = (start, end = start) => end >= timeline.from && start <= timeline.from + timeline.span;
let addressTimer;

function clamp(from, span) {
  // There is room after the plan, for a due date and for work that is dragged there.
  const last = Math.max(1.25 * timeline.whole, 1.03 * (chosen.order?.due ?? 0));
  timeline.span = Math.min(last, Math.max(span, timeline.whole / 1e5));
  timeline.from = Math.min(Math.max(from, 0), last - timeline.span);
  timeline.onMove();
}

const windowText = () => (timeline.from || timeline.span !== timeline.whole ? `${timeline.from}_${timeline.span}` : "");

export function show(from, span = timeline.span) {
  clamp(from, span);
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => choose({ window: windowText() }), ADDRESS_DELAY_MS);
}

export const showAll = () => show(0, timeline.whole);
export const pan = (share) => show(timeline.from + share * timeline.span);

export function zoom(factor, around = timeline.from + timeline.span / 2) {
  const span = Math.min(timeline.span / factor, Math.max(timeline.span, timeline.whole));
  show(around - ((around - timeline.from) * span) / timeline.span, span);
}

export function showOrder() {
  const { order, operations } = chosen;
  const times = [...operations].flatMap((op) => [plan.starts[op], plan.ends[op]]).concat(order.due ?? []);
  const first = times.reduce((a, b) => Math.min(a, b));
  const width = times.reduce((a, b) => Math.max(a, b)) - first;
  show(first - 0.02 * width, 1.04 * width || timeline.span);
}

// A move that has not reached the address yet belongs to the page that Back leaves.
addEventListener("popstate", () => (addressTimer = clearTimeout(addressTimer)), { capture: true });

onChange(["window"], (topics) => {
  const isPending = addressTimer !== undefined && topics.includes("plan");
  const dates = [...plan.orders.map((order) => order.due), ...Object.values(plan.deadlines)];
  const last = dates.reduce((last, date) => (date <= 1.2 * plan.makespan ? Math.max(last, date) : last), plan.makespan);
  const kept = isPending ? windowText() : choices.window;
  timeline.whole = 1.01 * last || 1;
  const [from, span] = kept.split("_").map(Number);
  if (span > 0 && from >= 0) clamp(from, span);
  else clamp(0, timeline.whole);
});
