// Finding operations, and saying what the choices together leave out.
import { bringIntoView, canvas } from "report/chart";
import { byId, make, onClick } from "report/dom";
import { plan, reachable } from "report/plan";
import { layout } from "report/rows";
import { choices, choose, chosen, onChange, select } from "report/state";
import { show, showAll, timeline } from "report/timeline";
import { describe, idsOf } from "report/descriptions";
import { counted, joined } from "report/words";

const isVisible = (op) => layout.barOf.has(op) && (!chosen.critical || chosen.critical.has(op));

// Select it and go there, giving up only those choices that hide it.
export function reveal(op) {
  if (chosen.operations?.has(op) === false) choose({ order: "" });
  if (!layout.barOf.has(op)) choose({ "row-filter": "" });
  if (!isVisible(op)) choose({ "only-critical": "" });
  const span = Math.min(timeline.span, 25 * (plan.ends[op] - plan.starts[op]) || timeline.span);
  show((plan.starts[op] + plan.ends[op] - span) / 2, span);
  select(op);
  requestAnimationFrame(() => layout.barOf.has(op) && bringIntoView(layout.barOf.get(op)));
}

byId("search").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !chosen.found?.size) return;
  const isInexact = (op) => plan.ids[op].toLowerCase() !== choices.search.trim().toLowerCase();
  const visible = [...chosen.found].filter(isVisible);
  const found = (visible.length ? visible : [...chosen.found]).sort((a, b) => +isInexact(a) - +isInexact(b));
  reveal(found[(found.indexOf(chosen.selected) + 1) % found.length]);
});

// Elsewhere on the page, the name of an operation leads to its bar.
export function linkTo(op, text = plan.ids[op]) {
  const button = make("button", { className: "link" }, text);
  button.dataset.operation = op;
  return button;
}

onClick("[data-operation]", ({ dataset }) => {
  reveal(+dataset.operation);
  canvas.focus();
});

function showMatches() {
  const found = [...(chosen.found ?? [])];
  const hidden = found.filter((op) => !isVisible(op)).length;
  const next = hidden < found.length ? "Enter goes to the next" : hidden && "Enter shows the first";
  const count = joined(", ", `${found.length} found`, hidden && `${hidden} of them left out by the choices below`);
  byId("matches").textContent = chosen.found ? joined("; ", count, next) : "";
}

function showChoices() {
  const active = [
    ["order", chosen.order && `only ${chosen.order.name}`],
    ["row-filter", choices["row-filter"].trim() && `rows that match “${choices["row-filter"].trim()}”`],
    ["only-critical", chosen.critical && (chosen.order ? "the chain that decided it" : "the critical path")],
  ].filter(([, text]) => text);
  const chip = ([key, text]) =>
    make("button", { className: "chip", title: "Remove this choice", onclick: () => choose({ [key]: "" }) }, text);
  const count = `${plan.inOrder.filter(isVisible).length.toLocaleString("en")} of ${counted(plan.ids.length, "operation")}:`;
  byId("choices").hidden = !active.length;
  byId("chips").replaceChildren(count, ...active.map(chip));
}

byId("show-all").addEventListener("click", () => {
  choose({ order: "", "row-filter": "", "only-critical": "", operation: "" });
  showAll();
});

function showSelection() {
  const op = chosen.selected;
  const side = (arcs, verb, where) => `${verb} ${idsOf(arcs[op]) || "nothing"} (${reachable(op, arcs).size} ${where})`;
  byId("selection").textContent =
    op < 0
      ? "Click an operation to light up all that comes before and after it."
      : joined(
          " · ",
          `${plan.ids[op]}: ${describe(op)}`,
          side(plan.predecessors, "waits for", "before it in all"),
          side(plan.successors, "feeds", "after it"),
          !layout.barOf.has(op) && "left out of the chart by the choices above",
        );
  byId("selected").classList.toggle("active", op >= 0);
}

onChange(["bars", "order", "operation", "search", "row-filter", "rows-by", "only-critical"], () => {
  showMatches();
  showChoices();
  showSelection();
});
