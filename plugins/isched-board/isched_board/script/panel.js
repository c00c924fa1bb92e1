// Moving and pinning the selected operation without a mouse.
import { fill, offer, valuesOf } from "board/fields";
import { attempt, request } from "board/server";
import { canvas } from "report/chart";
import { namesOf } from "report/descriptions";
import { byId } from "report/dom";
import { plan } from "report/plan";
import { chosen, onChange } from "report/state";

/** @type {HTMLFormElement} */
const form = byId("move");
byId("selected").append(form);
byId("chart-help").append(" · Drag a bar to move and pin it, or press M to move and P to pin the selected one");
let filledWith = "";

// The machines that it may run on; its own, at least, if the server does not answer.
export const detailsOf = (op) =>
  request(`/operation/${op}`).then(
    (response) => response.json(),
    () => ({ machines: namesOf(plan.teams[op]) }),
  );

export async function offerMachines(select, op) {
  const own = namesOf(plan.teams[op].slice(0, 1));
  offer(select, own);
  select.closest("label").hidden = !own.length;
  const { machines } = await detailsOf(op);
  if (op === chosen.selected) offer(select, [...new Set([...own, ...machines])]);
}

onChange(["operation", "bars"], () => {
  const op = chosen.selected;
  form.hidden = op < 0;
  byId("pin").textContent = op in plan.pins ? "Unpin" : "Pin";
  // What is being typed stays, as long as the operation does.
  const place = op < 0 ? "" : JSON.stringify([plan.ids[op], plan.starts[op], plan.teams[op]]);
  if (place && place !== filledWith) {
    fill(form, { start: plan.starts[op] });
    offerMachines(form.machine, op);
  }
  filledWith = place;
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await attempt("move", { operation: chosen.selected, ...valuesOf(form) })) canvas.focus({ preventScroll: true });
});

byId("pin").addEventListener("click", () =>
  attempt(chosen.selected in plan.pins ? "unpin" : "move", { operation: chosen.selected }),
);

canvas.addEventListener("keydown", (event) => {
  const action = { p: () => byId("pin").click(), m: () => form.start.focus() }[event.key.toLowerCase()];
  if (!action || form.hidden || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
