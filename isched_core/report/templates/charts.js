// The product tree, the convergence curve and the trade-off front.
{
  const canvas = byId("tree");
  const across = plan.places.reduce((a, b) => Math.max(a, b)) + 1, down = plan.depths.reduce((a, b) => Math.max(a, b)) + 1;
  const level = Math.min(44, 560 / down);
  let xOf = () => 0, painted = [];
  const yOf = (op) => (plan.depths[op] + 0.5) * level + 4;

  painters.push(() => {
    // Zooming the Gantt chart changes nothing here.
    const state = [canvas.clientWidth, related, matches, byId("only-critical").checked];
    if (state.every((value, k) => value === painted[k])) return;
    painted = state;
    const [pen, width] = surface(canvas, down * level + 8), column = Math.min(130, width / across);
    xOf = (op) => (plan.places[op] + 0.5 - across / 2) * column + width / 2;
    const labelled = level >= 20 && column >= 30, radius = Math.max(1.3, Math.min(column, level, 12) / 2.4);
    plan.predecessors.forEach((before, op) => before.forEach((other) => {
      line(pen, isLit(op) && isLit(other) ? "#9ca3af" : "#eceef1", labelled ? 1 : 0.6, [[xOf(other), yOf(other)], [xOf(op), yOf(op)]]);
    }));
    plan.ids.forEach((id, op) => {
      const half = labelled ? Math.min(column - 4, pen.measureText(id).width + 12) / 2 : radius, rise = labelled ? 9 : radius;
      pen.beginPath();
      pen.roundRect(xOf(op) - half, yOf(op) - rise, 2 * half, 2 * rise, labelled ? 5 : radius);
      pen.fillStyle = isLit(op) ? colourOf(op) : "#eceef1";
      pen.fill();
      if (op === selected || (labelled && plan.critical[op] && isLit(op))) {
        Object.assign(pen, { strokeStyle: op === selected ? "#111827" : plan.criticalColour, lineWidth: op === selected ? 2.5 : 1.2 });
        pen.stroke();
      }
      if (!labelled) return;
      const fits = pen.measureText(id).width <= 2 * half - 2, room = Math.floor(id.length * 2 * half / pen.measureText(id).width) - 2;
      write(pen, fits ? id : id.slice(0, Math.max(room, 1)) + "…", xOf(op), yOf(op) + 0.5, "center", isLit(op) ? "#111827" : "#9ca3af");
    });
  });

  makeClickable(canvas, (x, y) => {
    let nearest = -1, least = 20;
    plan.ids.forEach((_, op) => {
      const distance = Math.hypot(xOf(op) - x, yOf(op) - y);
      if (distance < least) [nearest, least] = [op, distance];
    });
    return nearest;
  });
}

function stepChart(canvas, points, { xLabel, yLabel, xFrom, xTo, floor = null }) {
  if (!canvas) return;
  painters.push(() => {
    const [pen, width] = surface(canvas, 260), left = 62, right = width - 16, top = 26, bottom = 222;
    const values = points.map(([, value]) => value).concat(floor ?? []);
    const pad = (Math.max(...values) - Math.min(...values)) * 0.08 || 1, low = Math.max(0, Math.min(...values) - pad), high = Math.max(...values) + pad;
    const xOf = (x) => left + (x - xFrom) / (xTo - xFrom) * (right - left), yOf = (y) => bottom - (y - low) / (high - low) * (bottom - top);
    for (const value of ticks(low, high, 5)) {
      line(pen, "#e5e7eb", 1, [[left, yOf(value)], [right, yOf(value)]]);
      write(pen, short(value), left - 8, yOf(value), "right");
    }
    for (const x of ticks(xFrom, xTo, 6)) write(pen, short(x), xOf(x), bottom + 12);
    write(pen, xLabel, (left + right) / 2, bottom + 29);
    write(pen, yLabel, 0, 8, "left");
    if (floor !== null) {
      line(pen, "#6b7280", 1, [[left, yOf(floor)], [right, yOf(floor)]], [5, 4]);
      write(pen, "lower bound", left + 30, yOf(floor) - 8, "left");
    }
    line(pen, "#2563eb", 1.8, points.flatMap(([x, y], k) => [[xOf(x), yOf(y)], [xOf(points[k + 1]?.[0] ?? xTo), yOf(y)]]));
    pen.fillStyle = "#2563eb";
    if (points.length <= 60) points.forEach(([x, y]) => pen.fillRect(xOf(x) - 2.5, yOf(y) - 2.5, 5, 5));
  });
}

stepChart(byId("convergence"), plan.history, {
  xLabel: "seconds", yLabel: `best ${byId("convergence")?.dataset.value}`, floor: plan.bound,
  xFrom: 0, xTo: Math.max(plan.seconds, plan.history.at(-1)?.[0] ?? 0, 0.001),
});
if (plan.front.length) {
  const first = plan.front[0][0], last = plan.front.at(-1)[0], margin = (last - first) * 0.05 || 1;
  stepChart(byId("front"), plan.front, { xLabel: "makespan", yLabel: "tardiness", xFrom: first - margin, xTo: last + margin });
}
