// The Gantt chart. Only the rows and bars in sight are painted, so that 20,000 operations pan smoothly.
import { axisHeight, paintAxis, paintDueDates } from "report/axis";
import { paintRows } from "report/bars";
import { ACCENT, INK } from "report/colours";
import { byId, make } from "report/dom";
import { box, firstWhere, oncePerFrame, penFor, line, within, write } from "report/drawing";
import { plan } from "report/plan";
import { layout } from "report/rows";
import { onChange } from "report/state";
import { inView, show, timeline } from "report/timeline";
import { when } from "report/words";

const TALLEST = 680;
const NARROW = 600;
const PAPER = { width: 1260, height: 720 };
export const canvas = byId("gantt");
export const frame = byId("gantt-frame");

// Further painters, for the screen alone.
export const overlays = [];

// What was last painted on the screen: its edges, the rows in sight, and where times and heights fall.
export let screen;
let labelled = {};

function labelsFor(pen, width) {
  const kind = width < NARROW ? "narrow" : "wide";
  if (labelled.rows !== layout.rows || labelled.kind !== kind) {
    const shortened = new Map(Object.entries(plan.labels[layout.isByOrder ? "order" : "machine"][kind]));
    const of = (row) => shortened.get(row.name) ?? row.name;
    const widest = layout.rows.reduce((most, row) => Math.max(most, pen.measureText(of(row)).width), 0);
    labelled = { rows: layout.rows, kind, of, widest };
  }
  return labelled;
}

function paint(pen, width, height, scrolled) {
  const labels = labelsFor(pen, width);
  const top = axisHeight();
  const left = 14 + Math.min(0.3 * width, labels.widest);
  const right = width - (width < NARROW ? 2 : 14);
  const first = firstWhere(layout.rows, (row) => row.top + row.height > scrolled);
  const stop = firstWhere(layout.rows, (row) => row.top >= scrolled + height - top);
  const rows = layout.rows.slice(first, stop);
  const { from, span } = timeline;
  const xOf = (time) => left + ((time - from) / span) * (right - left);
  const yOf = (y) => top + y - scrolled;
  const timeAt = (x) => from + ((x - left) / (right - left)) * span;
  const sheet = { pen, left, right, top, bottom: height, rows, xOf, yOf, timeAt };
  pen.lineCap = "round";
  within(pen, 0, top, right, height, () =>
    rows.forEach((row, at) => {
      const y = yOf(row.top);
      const gap = layout.rows[first + at - 1]?.machineGroup === row.machineGroup ? 0 : 3;
      box(pen, (first + at) % 2 ? "#fff" : "#f8f9fb", 0, y, right, row.height);
      if (row.machineGroup) box(pen, "#6b7280", 0, y + gap, 2, row.height - gap);
      const middle = (Math.max(y, top) + Math.min(y + row.height, height)) / 2;
      write(pen, labels.of(row), left - 8, row.height > 60 ? middle : y + row.height / 2, "right", INK, left - 12);
    }),
  );
  paintAxis(sheet);
  within(pen, left - 4, top, right - left + 4, height, () => {
    paintRows(sheet);
    if (plan.now !== null) line(pen, ACCENT, 2, [xOf(plan.now), top, xOf(plan.now), height]);
  });
  if (plan.now !== null && inView(plan.now)) write(pen, "now", xOf(plan.now), top - 5, "center", ACCENT);
  paintDueDates(sheet);
  return sheet;
}

export const redraw = oncePerFrame(() => {
  const width = frame.clientWidth;
  const whole = axisHeight() + layout.height + 4;
  const height = Math.min(TALLEST, whole);
  if (!width) return;
  frame.style.height = height + "px";
  byId("gantt-room").style.height = whole + "px";
  screen = paint(penFor(canvas, width, height), width, height, frame.scrollTop);
  overlays.forEach((overlay) => overlay(screen));
  const { from, span } = timeline;
  const edge = (time) => (plan.clock ? when(time) : +time.toPrecision(5));
  byId("window").textContent =
    `${edge(from)} to ${edge(from < plan.makespan ? Math.min(from + span, plan.makespan) : from + span)}`;
});

export function rowAt(y) {
  return y < screen.top ? undefined : screen.rows.find((row) => y < screen.yOf(row.top + row.height));
}

// The bar under a point, or else one that it just misses.
export function barAt(x, y) {
  const { xOf, yOf } = screen;
  const bars = (x >= screen.left && rowAt(y)?.bars) || [];
  const isNear = ({ op, top, height }, across, down) =>
    xOf(plan.starts[op]) - across <= x &&
    x <= xOf(plan.ends[op]) + across &&
    yOf(top) - down <= y &&
    y <= yOf(top + height) + down;
  return bars.findLast((bar) => isNear(bar, 0, 0)) ?? bars.find((bar) => isNear(bar, 3, 7));
}

// Scroll and pan, if need be, so that it is in sight.
export function bringIntoView({ op, top, height }) {
  if (!inView(plan.starts[op], plan.ends[op])) show(plan.starts[op] - timeline.span / 3);
  const room = frame.clientHeight - axisHeight();
  if (top < frame.scrollTop || top + height > frame.scrollTop + room) frame.scrollTop = top - room / 3;
}

// On paper all rows appear, on as many pages as they need, each with its own axis.
function paintForPaper() {
  const pages = [];
  const room = PAPER.height - axisHeight();
  for (let top = 0; top < layout.height; ) {
    const next = layout.rows[firstWhere(layout.rows, (row) => row.top + row.height > top + room)];
    const bottom = !next ? layout.height : next.top > top ? next.top : top + room;
    const page = make("canvas", {});
    const height = axisHeight() + bottom - top;
    paint(penFor(page, PAPER.width, height, 2), PAPER.width, height, top);
    pages.push(page);
    top = bottom;
  }
  byId("gantt-pages").replaceChildren(...pages);
}

timeline.onMove = redraw;
onChange("*", redraw);
frame.addEventListener("scroll", redraw);
new ResizeObserver(redraw).observe(frame);
addEventListener("beforeprint", () => document.body.matches(".lists-only") || paintForPaper());
addEventListener("afterprint", () => byId("gantt-pages").replaceChildren());
