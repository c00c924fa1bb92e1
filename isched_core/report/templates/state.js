// What is selected or searched for, and the helpers that all the charts share.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const successors = plan.ids.map(() => []);
plan.predecessors.forEach((before, op) => before.forEach((other) => successors[other].push(op)));
const painters = [];
let selected = -1, related = null, matches = null, framePending = false;

const short = (value) => String(+value.toPrecision(15));
const colourOf = (op) => plan.colours[plan.groups[op]];
const isLit = (op) => related ? related.has(op) : matches ? matches.has(op) : !byId("only-critical").checked || plan.critical[op];

function redraw() {
  if (framePending) return;
  framePending = true;
  requestAnimationFrame(() => { framePending = false; painters.forEach((paint) => paint()); });
}

function surface(canvas, height) {
  const width = canvas.clientWidth, ratio = Math.min(Math.max(devicePixelRatio, 2), 16000 / height);
  if (canvas.width !== Math.round(width * ratio) || canvas.height !== Math.round(height * ratio)) {
    canvas.width = Math.round(width * ratio);
    canvas.height = Math.round(height * ratio);
    canvas.style.height = height + "px";
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "11px " + getComputedStyle(document.body).fontFamily;
  pen.textBaseline = "middle";
  return [pen, width];
}

function line(pen, colour, width, points, dash = []) {
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function write(pen, text, x, y, align = "center", colour = "#6b7280") {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}

function ticks(from, to, count) {
  const rough = (to - from) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => (first + k) * step);
}

function reachable(op, neighbours) {
  const found = new Set(neighbours[op]);
  for (const other of found) neighbours[other].forEach((next) => found.add(next));
  return found;
}

const describe = (op) => `${plan.rows[op].map((row) => plan.machines[row]).join(" + ")}, ` +
  `${short(plan.starts[op])} to ${short(plan.ends[op])}` + (plan.critical[op] ? ", critical" : "");

function select(op) {
  selected = op;
  related = null;
  let text = "Click an operation to light up all that comes before and after it.";
  if (op >= 0) {
    const before = reachable(op, plan.predecessors), after = reachable(op, successors);
    const names = (ops) => ops.slice(0, 8).map((other) => plan.ids[other]).join(", ") + (ops.length > 8 ? ", …" : "") || "nothing";
    related = new Set([op, ...before, ...after]);
    text = `${plan.ids[op]}: ${describe(op)} · waits for ${names(plan.predecessors[op])} (${before.size} before it in all)` +
      ` · feeds ${names(successors[op])} (${after.size} after it)`;
  }
  byId("selection").textContent = text;
  byId("selection").classList.toggle("active", op >= 0);
  redraw();
}

// `operationAt(x, y)` gives -1 where there is none.
function makeClickable(canvas, operationAt, wasDragged = () => false) {
  const tip = byId("tip");
  canvas.addEventListener("click", (event) => {
    const op = operationAt(event.offsetX, event.offsetY);
    if (!wasDragged()) select(op === selected ? -1 : op);
  });
  canvas.addEventListener("mousemove", (event) => {
    const op = event.buttons ? -1 : operationAt(event.offsetX, event.offsetY);
    tip.hidden = op < 0;
    if (op < 0) return;
    tip.textContent = `${plan.ids[op]} (${plan.groupNames[plan.groups[op]]})\n${describe(op)}`;
    tip.style.left = Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20) + "px";
    tip.style.top = event.clientY + 16 + "px";
  });
  canvas.addEventListener("mouseleave", () => { tip.hidden = true; });
}

byId("search").addEventListener("input", (event) => {
  const query = event.target.value.trim().toLowerCase();
  const has = (text) => text.toLowerCase().includes(query);
  matches = query ? new Set([...plan.ids.keys()].filter((op) => has(plan.ids[op]) || has(plan.groupNames[plan.groups[op]]))) : null;
  byId("matches").textContent = matches ? `${matches.size} found` + (matches.size ? "; Enter goes to the next" : "") : "";
  select(-1);
});
byId("only-critical").addEventListener("change", () => select(-1));
byId("print").addEventListener("click", () => print());
addEventListener("keydown", (event) => { if (event.key === "Escape") select(-1); });
addEventListener("resize", redraw);
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => { list.open = true; }));
select(-1);
