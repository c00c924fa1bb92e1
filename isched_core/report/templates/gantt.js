// The Gantt chart: a canvas, so that thousands of bars stay quick.
{
  const canvas = byId("gantt"), top = 34, fewTrips = 60, moved = new Set(plan.moved);
  const rowHeight = Math.max(15, Math.min(46, Math.floor(620 / plan.machines.length)));
  const bottom = top + rowHeight * plan.machines.length;
  const horizon = 1.01 * plan.dues.reduce((last, [, due]) => due <= 1.2 * plan.makespan ? Math.max(last, due) : last, plan.makespan) || 1;
  let from = 0, span = horizon, left = 0, right = 1, drag = null;
  const xOf = (time) => left + (time - from) / span * (right - left);
  const timeAt = (x) => from + (x - left) / (right - left) * span;
  const middleOf = (row) => top + (row + 0.5) * rowHeight;
  const inView = (start, end) => end >= from && start <= from + span;

  function show(newFrom, newSpan) {
    span = Math.min(horizon, Math.max(newSpan, horizon / 1e5));
    from = Math.min(Math.max(newFrom, 0), horizon - span);
    redraw();
  }
  const zoom = (factor, around = from + span / 2) => show(around - (around - from) / factor, span / factor);

  function paintBars(pen, row) {
    const height = rowHeight * 0.72, y = middleOf(row) - height / 2;
    for (const op of plan.workLists[row]) {
      if (!inView(plan.starts[op], plan.ends[op])) continue;
      const x = Math.max(xOf(plan.starts[op]), left - 2), width = Math.max(Math.min(xOf(plan.ends[op]), right + 2) - x, 1);
      pen.globalAlpha = isLit(op) ? 1 : 0.15;
      pen.fillStyle = colourOf(op);
      pen.fillRect(x, y, width, height);
      const found = !related && matches && matches.has(op);
      if (width > 3 || op === selected || found) {
        Object.assign(pen, { strokeStyle: "#1f2937", lineWidth: op === selected ? 2.5 : found ? 1.2 : 0.4 });
        pen.strokeRect(x, y, width, height);
      }
      if (moved.has(op)) {
        pen.fillStyle = "#2563eb";
        pen.fillRect(x, y - 2, width, 2);
      }
      if (plan.critical[op]) {
        pen.fillStyle = plan.criticalColour;
        pen.fillRect(x, y + height, width, Math.min(3, rowHeight / 7));
      }
    }
    pen.globalAlpha = 1;
  }

  function paintBreaks(pen, row) {
    for (const [start, end] of plan.breaks[row].filter(([start, end]) => inView(start, end))) {
      pen.fillStyle = hatching;
      pen.fillRect(xOf(start), top + row * rowHeight, Math.max(xOf(end) - xOf(start), 1), rowHeight);
    }
  }

  function paintLabels(pen, row) {
    for (const op of plan.workLists[row]) {
      const start = Math.max(xOf(plan.starts[op]), left), end = Math.min(xOf(plan.ends[op]), right);
      if (end - start > 14 && pen.measureText(plan.labels[op]).width < end - start - 3) {
        write(pen, plan.labels[op], (start + end) / 2, middleOf(row) + 0.5, "center", isLit(op) ? "#111827" : "#c4c8cf");
      }
    }
  }

  function paintLinks(pen) {
    const visible = plan.trips.filter(([origin, target, start, end]) => inView(start, end) && isLit(origin) && isLit(target));
    for (const [origin, target, start, end] of visible) {
      if (visible.length > fewTrips && !(plan.critical[origin] && plan.critical[target])) continue;
      line(pen, "#111827", 1, [[xOf(start), middleOf(plan.rows[origin][0])], [xOf(end), middleOf(plan.rows[target][0])]], [2, 2]);
    }
    if (selected < 0) return;
    const arcs = [...plan.predecessors[selected].map((op) => [op, selected]), ...successors[selected].map((op) => [selected, op])];
    for (const [a, b] of arcs) {
      line(pen, "#2563eb", 1.5, [[xOf(plan.ends[a]), middleOf(plan.rows[a][0])], [xOf(plan.starts[b]), middleOf(plan.rows[b][0])]]);
    }
  }

  function paintDueDates(pen) {
    for (const [op, due] of plan.dues.filter(([, due]) => inView(due, due))) {
      pen.globalAlpha = isLit(op) ? 1 : 0.15;
      line(pen, "#4b5563", 0.7, [[xOf(due), top], [xOf(due), bottom]], [5, 4]);
      line(pen, "#374151", 1.2, [[xOf(due) - 5, top - 10], [xOf(due) + 5, top - 10], [xOf(due), top], [xOf(due) - 5, top - 10]]);
      pen.fillStyle = colourOf(op);
      pen.fill();
    }
    pen.globalAlpha = 1;
  }

  const tile = Object.assign(document.createElement("canvas"), { width: 4, height: 4 }), tilePen = tile.getContext("2d");
  tilePen.fillStyle = "#f3f4f6";
  tilePen.fillRect(0, 0, 4, 4);
  line(tilePen, "#9ca3af", 0.8, [[0, 4], [4, 0]]);
  const hatching = tilePen.createPattern(tile, "repeat");

  painters.push(() => {
    const [pen, width] = surface(canvas, bottom + 4);
    left = 14 + Math.min(200, plan.machines.reduce((widest, name) => Math.max(widest, pen.measureText(name).width), 0));
    right = width - 14;
    plan.machines.forEach((name, row) => {
      pen.fillStyle = row % 2 ? "#fff" : "#f8f9fb";
      pen.fillRect(0, top + row * rowHeight, right, rowHeight);
      let label = name;
      while (label.length > 2 && pen.measureText(label).width > 200) label = label.slice(0, Math.min(label.length - 2, 60)) + "…";
      write(pen, label, left - 8, middleOf(row), "right", "#1f2937");
    });
    for (const time of ticks(from, from + span, width / 100)) {
      line(pen, "#e5e7eb", 1, [[xOf(time), top - 14], [xOf(time), bottom]]);
      write(pen, short(time), xOf(time), 10);
    }
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, right - left, bottom + 4);
    pen.clip();
    for (const paint of [paintBars, paintBreaks, paintLabels]) plan.machines.forEach((_, row) => paint(pen, row));
    paintLinks(pen);
    paintDueDates(pen);
    if (plan.now !== null) {
      line(pen, "#2563eb", 2, [[xOf(plan.now), top - 14], [xOf(plan.now), bottom]]);
      write(pen, "now", xOf(plan.now) + 5, top - 8, "left", "#2563eb");
    }
    pen.restore();
    byId("window").textContent = `${+from.toPrecision(5)} to ${+Math.min(from + span, plan.makespan).toPrecision(5)}`;
  });

  makeClickable(canvas, (x, y) => {
    const near = (op, slack) => xOf(plan.starts[op]) - slack <= x && x <= xOf(plan.ends[op]) + slack;
    const operations = (x >= left && plan.workLists[Math.floor((y - top) / rowHeight)]) || [];
    return operations.find((op) => near(op, 0)) ?? operations.find((op) => near(op, 3)) ?? -1;
  }, () => drag?.moved);

  canvas.addEventListener("pointerdown", (event) => { drag = { x: event.clientX, from, moved: false }; });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons || (!drag.moved && Math.abs(event.clientX - drag.x) < 4)) return;
    drag.moved = true;
    show(drag.from - (event.clientX - drag.x) / (right - left) * span, span);
  });
  canvas.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 120), timeAt(event.offsetX));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) show(from + event.deltaX / (right - left) * span, span);
    else return;
    event.preventDefault();
  }, { passive: false });
  byId("zoom-in").addEventListener("click", () => zoom(2));
  byId("zoom-out").addEventListener("click", () => zoom(0.5));
  byId("zoom-fit").addEventListener("click", () => show(0, horizon));
  byId("search").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !matches?.size) return;
    const inexact = (op) => plan.ids[op].toLowerCase() !== event.target.value.trim().toLowerCase();
    const found = [...matches].sort((a, b) => inexact(a) - inexact(b) || plan.starts[a] - plan.starts[b]);
    const op = found[(found.indexOf(selected) + 1) % found.length];
    const width = Math.min(span, 25 * (plan.ends[op] - plan.starts[op]) || span);
    show((plan.starts[op] + plan.ends[op] - width) / 2, width);
    select(op);
  });
}
