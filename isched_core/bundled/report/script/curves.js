// The convergence curve and the trade-off front.
import { ACCENT } from "report/colours";
import { byId } from "report/dom";
import { box, line, oncePerFrame, penFor, ticks, write } from "report/drawing";
import { plan } from "report/plan";
import { onChange } from "report/state";
import { short } from "report/words";

const HEIGHT = 260;
const TOP = 26;
const BOTTOM = 222;
const LEFT = 62;
const FEW_POINTS = 60;

function paintSteps(canvas, points, [xLabel, yLabel], xFrom, xTo, floor = null) {
  const pen = penFor(canvas, canvas.clientWidth, HEIGHT);
  const right = canvas.clientWidth - 16;
  const values = points.map(([, value]) => value).concat(floor ?? []);
  const least = Math.min(...values);
  const most = Math.max(...values);
  const pad = (most - least) * 0.08 || 1;
  const low = Math.max(Math.min(0, least), least - pad);
  const high = most + pad;
  const xOf = (x) => LEFT + ((x - xFrom) / (xTo - xFrom)) * (right - LEFT);
  const yOf = (y) => BOTTOM - ((y - low) / (high - low)) * (BOTTOM - TOP);
  const level = (value, colour, dash) => line(pen, colour, 1, [LEFT, yOf(value), right, yOf(value)], dash);
  for (const value of ticks(low, high, 5)) {
    level(value, "#e5e7eb");
    write(pen, short(value), LEFT - 8, yOf(value), "right");
  }
  for (const x of ticks(xFrom, xTo, 6)) write(pen, short(x), xOf(x), BOTTOM + 12);
  write(pen, xLabel, (LEFT + right) / 2, BOTTOM + 29);
  write(pen, yLabel, 0, 8, "left");
  if (floor !== null) {
    level(floor, "#6b7280", [5, 4]);
    write(pen, "lower bound", LEFT + 30, yOf(floor) - 8, "left");
  }
  const steps = points.flatMap(([x, y], at) => [xOf(x), yOf(y), xOf(points[at + 1]?.[0] ?? xTo), yOf(y)]);
  line(pen, ACCENT, 1.8, steps);
  if (points.length <= FEW_POINTS) points.forEach(([x, y]) => box(pen, ACCENT, xOf(x) - 2.5, yOf(y) - 2.5, 5, 5));
}

const redraw = oncePerFrame(() => {
  const { history, front, objectives } = plan;
  if (history.length) {
    const xTo = Math.max(plan.seconds, history.at(-1)[0], 0.001);
    paintSteps(byId("convergence"), history, ["seconds", `best ${plan.objective}`], 0, xTo, plan.bound);
  }
  if (front.length) {
    const first = front[0][0];
    const last = front.at(-1)[0];
    const margin = (last - first) * 0.05 || 1;
    paintSteps(byId("front"), front, objectives, first - margin, last + margin);
  }
});

addEventListener("resize", redraw);
onChange([], redraw);
