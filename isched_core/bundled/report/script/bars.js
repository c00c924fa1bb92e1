// What is painted in the chart's rows. Each painter takes the sheet that chart.js prepares.
import { ACCENT, colourOf, INK, ON_TIME } from "report/colours";
import { box, firstWhere, line, outline, write } from "report/drawing";
import { chainOf, openParts, plan, textOf } from "report/plan";
import { downtimeOf, layout } from "report/rows";
import { chosen, isLit, onChange } from "report/state";
import { inView, timeline } from "report/timeline";
import { labelsOf, shortId } from "report/descriptions";
import { joined, percent, short } from "report/words";

const FEW_TRIPS = 60;
const isShown = (op) => isLit(op) && (!chosen.operations || chosen.operations.has(op));
let moved;
let changeoverParts;
onChange([], () => {
  moved = new Set(plan.moved.map(([op]) => op));
  changeoverParts = new Map();
});

// Calls `paint(op, x, y, width, height)` for each bar in view, cut off at the chart's edges.
function eachBar({ left, right, xOf, yOf }, row, paint) {
  for (const { op, top, height } of row.bars) {
    if (plan.starts[op] > timeline.from + timeline.span) break;
    if (plan.ends[op] < timeline.from) continue;
    const x = Math.max(xOf(plan.starts[op]), left - 2);
    paint(op, x, yOf(top), Math.max(Math.min(xOf(plan.ends[op]), right + 2) - x, 1), height);
  }
}

function paintWork(sheet, row) {
  const { pen } = sheet;
  let last = {};
  eachBar(sheet, row, (op, x, y, width, height) => {
    const colour = colourOf(op);
    const lit = isLit(op);
    // Thousands of bars may share a pixel.
    if (width < 2 && x + width < last.end + 0.7 && colour === last.colour && y === last.y) return;
    last = { end: x + width, colour, y };
    box(pen, colour, x, y, width, height);
    if (width > 5 && lit) outline(pen, INK, 0.4, x, y, width, height);
    if (lit && moved.has(op)) box(pen, ACCENT, x, y - 2, width, 2);
    if (lit && plan.critical[op] && !plan.hasDueDates) box(pen, plan.criticalColour, x, y + height, width, 2.5);
  });
}

function paintChangeovers({ pen, xOf, yOf }, row) {
  const height = Math.min(16, row.height / 3);
  const y = yOf(row.top + (row.height - height) / 2);
  for (const each of plan.changeovers[row.machine] ?? []) {
    const [op, start, end] = each;
    if (!inView(start, end) || !isShown(op)) continue;
    if (!changeoverParts.has(each)) changeoverParts.set(each, openParts([row.machine], start, end));
    for (const [a, b] of changeoverParts.get(each))
      box(pen, "#111827", xOf(a), y, Math.max(xOf(b) - xOf(a), 1), height);
  }
}

function paintPeriods({ pen, xOf, yOf }, { periods, top, height }) {
  for (const [start, end, label] of periods ?? []) {
    if (!inView(start, end)) continue;
    const [x, y, width] = [xOf(start), yOf(top + height / 4), Math.max(xOf(end) - xOf(start), 1)];
    box(pen, "#fde9b8", x, y, width, height / 2);
    outline(pen, "#a16207", 0.5, x, y, width, height / 2);
    if (pen.measureText(label).width < width - 3) write(pen, label, x + width / 2, y + height / 4, "center", INK);
  }
}

function paintClosedHours({ pen, xOf, yOf }, row) {
  for (const [start, end] of plan.calendars[plan.calendarOf[row.machine]] ?? []) {
    const width = xOf(end) - xOf(start);
    if (inView(start, end) && width > 0.7) box(pen, "#dfe2e7d8", xOf(start), yOf(row.top), width, row.height);
  }
}

function paintDowntime({ pen, left, right, xOf, yOf }, row) {
  for (const [start, end] of downtimeOf(row).filter(([from, to]) => inView(from, to))) {
    const x = Math.max(xOf(start), left);
    const width = Math.max(Math.min(xOf(end), right) - x, 1);
    box(pen, plan.downColour + "e0", x, yOf(row.top), width, row.height);
    // At the top of the row, clear of the label of work that pauses there.
    if (width > 36 && row.height > 30) write(pen, "down", x + 3, yOf(row.top) + 7, "left", INK);
  }
}

// A load is a frame as high as the machine's capacity, which its members fill from below.
function paintLoads({ pen, xOf, yOf }, row) {
  for (const { members, size, capacity } of plan.batches.get(row.machine) ?? []) {
    const start = plan.starts[members[0]];
    const end = plan.ends[members[0]];
    const width = xOf(end) - xOf(start);
    if (!inView(start, end) || width < 3 || !members.some(isShown)) continue;
    outline(pen, INK, 0.8, xOf(start), yOf(row.top) + 4, width, row.height - 8);
    const hasRoom = width > 32 && (1 - size / capacity) * (row.height - 8) >= 10;
    if (hasRoom) write(pen, percent(size / capacity), xOf(start) + width / 2, yOf(row.top) + 10);
  }
}

function paintResource({ pen, left, xOf, yOf }, { resource, top, height }) {
  if (!resource) return;
  const { times, load, capacity } = resource;
  const edge = [];
  const level = (amount) => yOf(top) + height - 2 - (height - 8) * Math.min(1, amount / resource.height);
  const step = (colour, start, end, from, to) =>
    box(pen, colour, xOf(start), level(to), Math.max(xOf(end) - xOf(start), 0.5), level(from) - level(to));
  const first = Math.max(0, firstWhere(times, (time) => time > timeline.from) - 1);
  for (let at = first; at < load.length && inView(times[at], times[at + 1]); at++) {
    const [start, end] = [times[at], times[at + 1]];
    if (!capacity[at]) box(pen, "#dfe2e7d8", xOf(start), yOf(top), xOf(end) - xOf(start), height);
    if (load[at]) step(load[at] < capacity[at] ? ON_TIME : "#5b8fb9", start, end, 0, load[at]);
    if (load[at] > capacity[at]) step(plan.criticalColour, start, end, capacity[at], load[at]);
    if (capacity[at] !== capacity[at - 1] || at === first) edge.push([xOf(start), level(capacity[at])]);
    else edge.pop();
    edge.push([xOf(end), level(capacity[at])]);
  }
  if (!resource.isUnlimited) line(pen, INK, 1, edge.flat());
  const isMarked = (op) => (chosen.selected >= 0 ? op === chosen.selected : chosen.operations?.has(op));
  for (const [op, start, end, amount] of resource.uses) if (isMarked(op)) step(INK, start, end, 0, amount);
  write(pen, resource.isUnlimited ? "no limit" : short(resource.height), left + 3, yOf(top) + 13, "left", INK);
}

function paintLabels(sheet, row) {
  const { pen } = sheet;
  eachBar(sheet, row, (op, x, y, width, height) => {
    if (width < 15 || height < 10) return;
    const owner = chosen.order || layout.isByOrder ? "" : textOf("product", op);
    const details = [labelsOf(op), textOf("description", op) || shortId(op)].map((text) => joined(" ", owner, text));
    const texts = labelsOf(op) ? [...details, owner || shortId(op)] : [shortId(op)];
    const text = texts.find((each) => 4 * each.length < width && pen.measureText(each).width < width - 3);
    if (text) write(pen, text, x + width / 2, y + height / 2 + 0.5, "center", isLit(op) ? "#111827" : "#a3a9b3");
  });
}

// These stand out even where the bar is thinner than a pixel.
function paintMarks(sheet, row) {
  const { pen, xOf, yOf } = sheet;
  eachBar(sheet, row, (op, x, y, width, height) => {
    if (plan.violating.has(op)) outline(pen, plan.criticalColour, 2.5, x - 1, y - 1, width + 2, height + 2);
    if (op === chosen.selected) outline(pen, INK, 2.5, x, y, width, height);
    else if (chosen.found?.has(op) && isLit(op)) outline(pen, INK, 1.2, x, y, width, height);
    if (op in plan.pins) {
      line(pen, "#fff", 9, [x + 1, y + 1, x + 1, y + 1.1]);
      line(pen, INK, 7, [x + 1, y + 1, x + 1, y + 1.1]);
    }
  });
  for (const { op, top, height } of row.bars.filter(({ op }) => op in plan.deadlines && isLit(op))) {
    const x = xOf(plan.deadlines[op]);
    const y = yOf(top);
    const foot = y + height;
    line(pen, plan.criticalColour, 1.5, [x - 4, y, x, y, x, foot, x - 4, foot]);
    if (op !== chosen.selected && !chosen.order) continue;
    line(pen, plan.criticalColour, 0.8, [xOf(plan.ends[op]), foot, x, foot], [2, 3]);
  }
}

// Each of these paints over those before it.
export function paintRows(sheet) {
  const work = [paintWork, paintChangeovers, paintPeriods];
  const capacity = [paintClosedHours, paintLoads, paintResource, paintDowntime];
  for (const paint of [...work, ...capacity, paintLabels, paintMarks]) sheet.rows.forEach((row) => paint(sheet, row));
  paintLinks(sheet);
}

// Transport, and the arcs of the selected operation or of the chosen order's chain.
function paintLinks({ pen, xOf, yOf }) {
  const middleOf = ({ top, height }) => yOf(top + height / 2);
  const link = (origin, target, start, end, colour, width, dash = []) => {
    const [from, to] = [layout.barOf.get(origin), layout.barOf.get(target)];
    if (from && to) line(pen, colour, width, [xOf(start), middleOf(from), xOf(end), middleOf(to)], dash);
  };
  const trips = plan.trips.filter(([from, to, start, end]) => inView(start, end) && isShown(from) && isLit(to));
  for (const trip of trips) {
    if (trips.length <= FEW_TRIPS || (plan.critical[trip[0]] && plan.critical[trip[1]]))
      link(...trip, "#111827", 1, [2, 2]);
  }
  const arc = (from, to) => link(from, to, plan.ends[from], plan.starts[to], ACCENT, 1.5);
  const { selected, order } = chosen;
  if (selected >= 0) {
    plan.predecessors[selected].forEach((op) => arc(op, selected));
    plan.successors[selected].forEach((op) => arc(selected, op));
  } else if (order) {
    chainOf(order).forEach((op) => arc(plan.links[op][0], op));
  }
}
