// Dragging a bar to another time or machine.
import { detailsOf } from "board/panel";
import { attempt, board } from "board/server";
import { isSearching } from "board/toolbar";
import { canvas, frame, overlays, redraw, rowAt, screen } from "report/chart";
import { ACCENT } from "report/colours";
import { box, outline, within } from "report/drawing";
import { openParts, plan } from "report/plan";
import { gestures } from "report/pointer";
import { chosen } from "report/state";
import { pan, timeline } from "report/timeline";
import { hideTip, showTip } from "report/tooltip";
import { DAY, instantOf, joined, timeOf, when } from "report/words";

// In pixels: how near a bar must come to an edge to snap to it, and to the chart's border to scroll the chart.
const SNAP = 6;
const MARGIN = 14;
const STEPS_MS = [1, 10, 60, 300, 900, 1800, 3600].map((seconds) => 1000 * seconds);

// The bar that is being dragged: its `op`, `row`, `start`, and the machines that are `allowed` once they are known.
let dragged = null;
const isAllowed = ({ machine, name }) =>
  machine === undefined || (machine < 0 ? !plan.teams[dragged.op].length : (dragged.allowed?.has(name) ?? true));

// To a round time that is as fine as the zoom allows.
function rounded(time, perPixel) {
  if (!plan.clock) {
    const step = Math.max(Number.isInteger(plan.makespan) ? 1 : 0.001, 10 ** Math.floor(Math.log10(3 * perPixel)));
    return Math.round(time / step) * step;
  }
  const least = Math.max(2 * perPixel * plan.clock.unit, plan.clock.unit > 1000 ? 60_000 : 0);
  const step = STEPS_MS.find((each) => each >= least) ?? STEPS_MS.at(-1);
  return timeOf(Math.round(instantOf(time) / step) * step);
}

// It snaps to its old start and to the edges of other work. A time in closed hours becomes the next opening.
function snapped(time, op, row) {
  const perPixel = timeline.span / (screen.right - screen.left);
  const distance = (edge) => Math.abs(edge - time) / perPixel;
  const neighbours = [...row.operations, ...plan.predecessors[op]].filter((other) => other !== op);
  const edges = [plan.starts[op], ...neighbours.flatMap((other) => [plan.starts[other], plan.ends[other]])];
  const nearest = edges.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  const start = Math.max(0, distance(nearest) <= SNAP ? nearest : rounded(time, perPixel));
  const machines = row.machine >= 0 ? [row.machine] : [];
  const reach = plan.clock ? (14 * DAY) / plan.clock.unit : timeline.whole;
  return +(openParts(machines, start, start + reach)[0]?.[0] ?? start).toFixed(3);
}

function follow(event, bar, grip) {
  const { offsetX: x, offsetY: y } = event;
  const { op } = bar;
  if (x < screen.left + MARGIN || x > screen.right - MARGIN) pan(x < screen.left + MARGIN ? -0.01 : 0.01);
  if (y < screen.top + MARGIN || y > screen.bottom - MARGIN) frame.scrollTop += y < screen.top + MARGIN ? -8 : 8;
  const under = rowAt(y);
  const row = bar.row.machine >= 0 && under?.machine >= 0 ? under : bar.row;
  Object.assign(dragged, { row, start: snapped(screen.timeAt(x) - grip, op, row) });
  const place = joined(" on ", when(dragged.start), row.machine >= 0 && row.name);
  showTip(isAllowed(row) ? place : `${place}, where it cannot run`, event);
  canvas.style.cursor = isAllowed(row) ? "grabbing" : "not-allowed";
  redraw();
}

async function drop(isDropped, bar, version) {
  const { op, row, start } = dragged;
  const own = dragged;
  canvas.style.cursor = "";
  hideTip();
  if (isDropped && (row.name !== bar.row.name || start !== plan.starts[op])) {
    await attempt("move", { version, operation: op, start, machine: row.machine >= 0 ? row.name : null });
  }
  if (dragged === own) dragged = null;
  redraw();
}

gestures.unshift((event, bar) => {
  if (!dragged?.row) dragged = null;
  // A finger pans, unless it takes the bar that it has selected.
  if (!bar || isSearching() || (event.pointerType === "touch" && bar.op !== chosen.selected)) return undefined;
  const grip = screen.timeAt(event.offsetX) - plan.starts[bar.op];
  const { version } = board;
  const own = { op: bar.op, allowed: null };
  dragged = own;
  detailsOf(bar.op).then(({ machines }) => {
    own.allowed = new Set(machines);
    redraw();
  });
  return { move: (moved) => follow(moved, bar, grip), end: (isDropped) => drop(isDropped, bar, version) };
});

// Otherwise the browser takes a finger that moves up or down for scrolling.
canvas.addEventListener("touchmove", (event) => dragged?.op === chosen.selected && event.preventDefault(), {
  passive: false,
});

overlays.push(({ pen, left, right, top, bottom, rows, xOf, yOf }) => {
  if (!dragged?.row) return;
  const { op, row, start } = dragged;
  const colour = isAllowed(row) ? ACCENT : plan.criticalColour;
  const width = Math.max(3, xOf(plan.ends[op]) - xOf(plan.starts[op]));
  const place = [xOf(start), yOf(row.top) + 2, width, row.height - 4];
  within(pen, 0, top, right, bottom, () => {
    for (const other of rows.filter((each) => !isAllowed(each)))
      box(pen, "#ffffffb8", 0, yOf(other.top), right, other.height);
  });
  within(pen, left, top, right - left, bottom, () => {
    box(pen, colour + "55", ...place);
    outline(pen, colour, 2, ...place);
  });
});
