// The product tree: drawn whole if it is small, and otherwise folded to lots that open on demand.
import { colourOf, UNLIT } from "report/colours";
import { byId, folded, make, soft } from "report/dom";
import { line, oncePerFrame, penFor, write } from "report/drawing";
import { byStart, plan, textOf } from "report/plan";
import { chosen, isLit, onChange, select } from "report/state";
import { aboutOperation, addTooltip } from "report/tooltip";
import { lotOf, shortId, teamOf } from "report/descriptions";
import { joined, when } from "report/words";

const MOST_TOPS = 1000;
const REACH = 20;
const canvas = byId("tree");
let points = [];

function paintNode(pen, op, column, level) {
  const [x, y] = points[op];
  const id = plan.ids[op];
  const isSelected = op === chosen.selected;
  const isLabelled = level >= 20 && column >= 30;
  const radius = Math.max(1.3, Math.min(column, level, 12) / 2.4);
  const half = isLabelled ? Math.min(column - 4, pen.measureText(id).width + 12) / 2 : radius;
  const rise = isLabelled ? 9 : radius;
  pen.beginPath();
  pen.roundRect(x - half, y - rise, 2 * half, 2 * rise, isLabelled ? 5 : radius);
  for (pen.fillStyle of ["#fff", colourOf(op)]) pen.fill();
  if (isSelected || (isLabelled && plan.critical[op] && isLit(op))) {
    pen.strokeStyle = isSelected ? "#111827" : plan.criticalColour;
    pen.lineWidth = isSelected ? 2.5 : 1.2;
    pen.stroke();
  }
  if (!isLabelled) return;
  const fitting = Math.floor((id.length * (2 * half - 2)) / pen.measureText(id).width);
  const text = fitting >= id.length ? id : "…" + id.slice(-Math.max(1, fitting - 2));
  write(pen, text, x, y + 0.5, "center", isLit(op) ? "#111827" : "#9ca3af");
}

const redraw = oncePerFrame(() => {
  canvas.hidden = !plan.places.length;
  if (canvas.hidden) return;
  const width = canvas.clientWidth;
  const across = Math.max(...plan.places) + 1;
  const down = Math.max(...plan.depths) + 1;
  const level = Math.min(44, 560 / down);
  const column = Math.min(130, width / across);
  const pen = penFor(canvas, width, down * level + 8);
  points = plan.places.map((place, op) => [
    (place + 0.5 - across / 2) * column + width / 2,
    (plan.depths[op] + 0.5) * level + 4,
  ]);
  plan.predecessors.forEach((before, op) => {
    for (const other of before)
      line(pen, isLit(op) && isLit(other) ? "#9ca3af" : UNLIT, 0.8, [...points[other], ...points[op]]);
  });
  points.forEach((_, op) => paintNode(pen, op, column, level));
});

function operationAt(x, y) {
  const distances = points.map((point) => Math.hypot(point[0] - x, point[1] - y));
  const least = Math.min(...distances);
  return least < REACH ? distances.indexOf(least) : -1;
}

canvas.addEventListener("click", (event) => {
  const op = operationAt(event.offsetX, event.offsetY);
  select(op === chosen.selected ? -1 : op);
});
addTooltip(canvas, (x, y) => operationAt(x, y) >= 0 && aboutOperation(operationAt(x, y)));
addEventListener("resize", redraw);
onChange(["order", "operation", "search", "only-critical", "colour-by"], redraw);

// The steps of the lot that ends with `last`, and the last steps of the lots that go into it.
function lotEndingAt(last) {
  const isOfLot = (op) => plan.product.of[op] === plan.product.of[last] && plan.item.of[op] === plan.item.of[last];
  const steps = new Set([last]);
  const parts = new Set();
  for (const op of steps) {
    const own = plan.predecessors[op].filter(isOfLot);
    const continues = plan.item.of[last] || own.length === 1;
    plan.predecessors[op].forEach((other) => (continues && own.includes(other) ? steps : parts).add(other));
  }
  return [[...steps].sort(byStart), [...parts]];
}

function step(op) {
  const name = textOf("description", op) || shortId(op);
  return make("li", {}, `${name}: ${teamOf(op)}, ${when(plan.starts[op])} to ${when(plan.ends[op])}`);
}

function lot(last, isTop) {
  const title = joined(": ", isTop && textOf("product", last), lotOf(last) || plan.ids[last]);
  return folded([title, soft(` ready ${when(plan.ends[last])}`)], () => {
    const [steps, parts] = lotEndingAt(last);
    return [make("ol", { className: "soft" }, ...steps.map(step)), ...parts.map((op) => lot(op, false))];
  });
}

onChange(["order"], () => {
  const among = chosen.operations ?? new Set([...plan.orders.map((order) => order.last), ...plan.ids.keys()]);
  const isTop = (op) => !plan.successors[op].some((next) => among.has(next));
  const tops = plan.places.length ? [] : [...among].filter(isTop);
  const nodes = tops.slice(0, MOST_TOPS).map((op) => lot(op, true));
  const more = tops.length - nodes.length;
  byId("folding-tree").replaceChildren(...nodes, more ? `and ${more} more; click an order to see its tree` : "");
  if (chosen.order && nodes.length) nodes[0].open = true;
});
