// The ways to colour the bars, and their key.
import { byId, make } from "report/dom";
import { plan, reachable } from "report/plan";
import { choices, isLit, onChange } from "report/state";

export const INK = "#1f2937";
export const ACCENT = "#2563eb";
export const ON_TIME = "#9cc3e6";
export const UNLIT = "#eceef1";
const FAINT = "38";
const LATE = "#ef8f8a";
const PLAIN = "#c9ced6";
const MOST_KEYS = 40;
const paletteAt = (position) => plan.palette[position % plan.palette.length];

function byLateness() {
  const products = new Map();
  const lateAlone = new Set();
  for (const { last, due, lateness } of [...plan.orders].reverse()) {
    const product = plan.product.of[last];
    if (product && due !== null) products.set(product, lateness > 0 ? LATE : ON_TIME);
    if (!product && lateness > 0) [last, ...reachable(last, plan.predecessors)].forEach((op) => lateAlone.add(op));
  }
  const of = (op) => products.get(plan.product.of[op]) ?? (lateAlone.has(op) ? LATE : PLAIN);
  return { of, keys: Object.entries({ "late order": LATE, "on time": ON_TIME }) };
}

const byOrder = () => ({
  isByOrder: true,
  of: (op) => plan.colours[plan.groups[op]],
  keys: plan.groupNames.map((name, at) => [name, plan.colours[at]]),
});

const byFamily = () => ({
  of: (op) => (plan.family.of[op] ? paletteAt(plan.family.of[op] - 1) : PLAIN),
  keys: plan.family.texts.slice(1).map((name, at) => [name, paletteAt(at)]),
});

export let colouring;
export const colourOf = (op) => colouring.of(op) + (isLit(op) ? "" : FAINT);

onChange(["colour-by"], () => {
  const way = choices["colour-by"];
  colouring = way === "family" ? byFamily() : way === "order" || !plan.hasDueDates ? byOrder() : byLateness();
  const { keys } = colouring;
  const more = keys.length - MOST_KEYS;
  const swatch = ([name, colour]) => make("span", {}, make("i", { style: `background: ${colour}` }), name);
  byId("colour-key").replaceChildren(...keys.slice(0, MOST_KEYS).map(swatch), more > 0 ? `and ${more} more` : "");
});
