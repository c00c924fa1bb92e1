// The chart by keyboard, and going to a day.
import { bringIntoView, canvas, frame, screen } from "report/chart";
import { byId } from "report/dom";
import { plan } from "report/plan";
import { endDrag } from "report/pointer";
import { layout } from "report/rows";
import { choose, chosen, onChange, select } from "report/state";
import { inView, pan, show, showAll, timeline, zoom } from "report/timeline";
import { dateText, DAY, instantOf, timeOf } from "report/words";

const SCROLL = 60;
// An operation that holds several machines has a bar in each row, and the keys go on from the one that they reached last.
let lastBar;

function walk(along, across) {
  const isCurrent = lastBar?.op === chosen.selected && layout.rows.includes(lastBar.row);
  const bar = isCurrent ? lastBar : layout.barOf.get(chosen.selected);
  let next;
  if (!bar) {
    next = screen.rows.flatMap((row) => row.bars).find(({ op }) => inView(plan.starts[op], plan.ends[op]));
  } else if (along) {
    next = bar.row.bars[bar.row.bars.indexOf(bar) + along];
  } else {
    const rows = layout.rows.filter((row) => row.bars.length);
    const distance = ({ op }) => Math.abs(plan.starts[op] - plan.starts[bar.op]);
    next = rows[rows.indexOf(bar.row) + across]?.bars.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  }
  if (!next) return;
  lastBar = next;
  select(next.op);
  bringIntoView(next);
}

const ACTIONS = {
  ArrowLeft: () => pan(-0.2),
  ArrowRight: () => pan(0.2),
  ArrowUp: () => (frame.scrollTop -= SCROLL),
  ArrowDown: () => (frame.scrollTop += SCROLL),
  Home: () => show(0),
  End: () => show(timeline.whole - timeline.span),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(0.5),
  0: showAll,
};
const WALKS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

canvas.addEventListener("keydown", (event) => {
  const action = event.shiftKey && WALKS[event.key] ? () => walk(...WALKS[event.key]) : ACTIONS[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

// The link's own jump would replace the choices in the address.
byId("skip").addEventListener("click", (event) => {
  event.preventDefault();
  canvas.focus();
});

// Escape ends a drag, or else clears the selection, or else the chosen order. It leaves the zoom as it is.
addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || endDrag(false) || document.querySelector("dialog[open]")) return;
  if (event.target instanceof HTMLInputElement && event.target.type === "search" && event.target.value) return;
  choose(chosen.selected >= 0 ? { operation: "" } : { order: "" });
});

/** @type {HTMLInputElement} */
const goTo = byId("go-to");
goTo.addEventListener("change", () => {
  if (!goTo.value || !goTo.validity.valid) return;
  if (plan.clock) show(timeOf(goTo.valueAsNumber), DAY / plan.clock.unit);
  else show(goTo.valueAsNumber - timeline.span / 2);
});

onChange([], () => {
  const limit = plan.clock ? (time) => dateText(instantOf(time)) : String;
  Object.assign(goTo, { min: limit(0), max: limit(timeline.whole) });
});
