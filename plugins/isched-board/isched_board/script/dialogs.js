// The forms that start a search, and the answers to those that ask a question.
import { keptChanges } from "board/compare";
import { fill, offer, valuesOf } from "board/fields";
import { offerMachines } from "board/panel";
import { board, edit, outcomeListeners } from "board/server";
import { byId, make, onClick, tableOf } from "report/dom";
import { plan } from "report/plan";
import { chosen } from "report/state";
import { dueText, length, when } from "report/words";

// The dialog whose search is running. It comes back, as it was filled in, if the search fails over its fields.
let submitted = null;
/** @type {HTMLDialogElement} */
const answer = byId("answer");

for (const footer of document.querySelectorAll("dialog footer")) {
  const dialog = footer.closest("dialog");
  footer.before(make("p", { className: "error", role: "alert" }));
  const label = dialog.id === "answer" ? "Close" : "Cancel";
  footer.append(make("button", { type: "button", onclick: () => dialog.close() }, label));
}

function show(dialog, error = "") {
  dialog.querySelector(".error").textContent = error;
  if (!dialog.open) dialog.showModal();
}

function open(id, values = {}) {
  /** @type {HTMLDialogElement} */
  const dialog = byId(id);
  const form = dialog.querySelector("form");
  const op = chosen.selected;
  const now = plan.now ?? 0;
  // The machine of a breakdown is most likely that of the selected operation.
  const about = { breakdown: { from: now, ...(op >= 0 && { machine: plan.machines[plan.teams[op][0]] ?? "" }) } }[id];
  offer(byId("machines"), [...plan.machines, ...plan.resources.map(({ name }) => name)]);
  offer(byId("items"), plan.item.texts.slice(1));
  fill(form, { now, ...about, ...values });
  if (id === "actual") {
    byId("actual-of").textContent = plan.ids[op];
    fill(form, { start: plan.starts[op], end: plan.ends[op], now: Math.max(now, plan.ends[op]) });
    offerMachines(form.machine, op);
  }
  // An operation's number means that operation only in the plan that the planner was looking at.
  const fixed = id === "actual" && { version: board.version, operation: op };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const further = id === "compare" && { "further changes": keptChanges() };
    try {
      await edit(id, { ...valuesOf(form), ...fixed, ...further });
      submitted = dialog;
      dialog.close();
    } catch ({ message }) {
      show(dialog, message);
    }
  };
  show(dialog);
}

onClick("[data-opens]", ({ dataset }) => open(dataset.opens));

// A text of an answer is a list of pieces, among which times and lengths are left for the page to spell.
function spelled(piece) {
  if (Array.isArray(piece)) return piece.map(spelled).join("");
  if (typeof piece !== "object") return String(piece);
  const [[kind, time]] = Object.entries(piece);
  return { time: when, due: dueText, length }[kind](time);
}

function blockOf({ text, headings, rows, label, order }) {
  if (text) return make("p", {}, spelled(text));
  const cells = rows?.map((row) => row.map(spelled));
  if (cells) return make("div", { className: "scroll" }, tableOf(headings, cells, "cards"));
  const enter = () => {
    answer.close();
    open("order", order);
  };
  return make("button", { type: "button", onclick: enter }, label);
}

outcomeListeners.push(({ error, title, blocks }) => {
  if (error && submitted) show(submitted, error);
  submitted = null;
  if (!blocks) return;
  byId("answer-text").replaceChildren(make("h2", {}, title), ...blocks.map(blockOf));
  show(answer);
});
