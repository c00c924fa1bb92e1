// Undo, redo and saving, and the progress of a search.
import { attempt, board, edit, outcomeListeners, request, say, statusListeners } from "board/server";
import { all, byId, isTyping } from "report/dom";
import { counted } from "report/words";

/** @type {HTMLDialogElement} */
const overwrite = byId("overwrite");

function save() {
  edit("save").catch(({ message, details }) => {
    if (!details.onDisk) return say(message, true);
    byId("overwrite-why").textContent = message;
    overwrite.onsubmit = (event) => {
      event.preventDefault();
      overwrite.close();
      attempt("save", { onDisk: details.onDisk });
    };
    overwrite.showModal();
  });
}

byId("undo").addEventListener("click", () => attempt("undo"));
byId("redo").addEventListener("click", () => attempt("redo"));
byId("save").addEventListener("click", save);
byId("stop").addEventListener("click", () => request("/stop", {}).catch(({ message }) => say(message, true)));

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]")) return;
  const id = { s: "save", z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!id || (id !== "save" && isTyping(event))) return;
  event.preventDefault();
  byId(id).click();
});

export const isSearching = () => Boolean(board.status?.job && !board.status.job.outcome);

statusListeners.push(({ undo, redo, file, isSaved, job }) => {
  for (const button of all("[data-edits]")) button.toggleAttribute("disabled", isSearching());
  for (const [id, step] of Object.entries({ undo, redo })) {
    if (!step) byId(id).setAttribute("disabled", "");
    byId(id).title = step ?? "";
  }
  byId("saved").textContent = isSaved ? `${file} is up to date` : `not yet in ${file}`;
  byId("job").hidden = !isSearching();
  if (!isSearching()) return;
  Object.assign(byId("progress"), { max: job.limit, value: job.seconds });
  const state = job.isStopped ? "stopping" : `${Math.floor(job.seconds)} of ${job.limit} s`;
  byId("job-title").textContent =
    `${job.title}: ${state}, ${job.isCompiling ? "compiling, which is needed only once" : `${counted(job.evaluations, "plan")} tried`}`;
});

outcomeListeners.push(({ message, error }) => say(error ?? message ?? "", Boolean(error)));
