// Undo, redo and saving, and the progress of a search.
import { attempt, board, edit, outcomeListeners, request, say, statusListeners, step } from "board/server";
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

byId("undo").addEventListener("click", () => step("undo"));
byId("redo").addEventListener("click", () => step("redo"));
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

// A button that is really disabled would lose the focus, so these only say that they are, and take no clicks.
function ignoreIfDisabled(event) {
  if (!event.target.closest("[aria-disabled=true]")) return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener("click", ignoreIfDisabled, { capture: true });

let beforeStop;
byId("stop").addEventListener("focus", ({ relatedTarget }) => (beforeStop = relatedTarget));

statusListeners.push(({ undo, redo, file, isSaved, isReplaced, job }) => {
  for (const button of all("[data-edits]")) button.ariaDisabled = String(isSearching());
  for (const [id, label] of Object.entries({ undo, redo })) {
    if (!label) byId(id).ariaDisabled = "true";
    byId(id).title = label ?? "";
  }
  const unsaved = isReplaced ? `${file} was changed or deleted; this plan is not in it` : `not yet in ${file}`;
  byId("saved").textContent = isSaved ? `${file} is up to date` : unsaved;
  if (!isSearching() && document.activeElement.id === "stop") (beforeStop ?? byId("save")).focus();
  byId("job").hidden = !isSearching();
  if (!isSearching()) return;
  Object.assign(byId("progress"), { max: job.limit, value: job.seconds });
  const state = job.isStopped ? "stopping" : `${Math.floor(job.seconds)} of ${job.limit} s`;
  byId("job-title").textContent =
    `${job.title}: ${state}, ${job.isCompiling ? "compiling, which is needed only once" : `${counted(job.evaluations, "plan")} tried`}`;
});

outcomeListeners.push(({ message, error }) => say(error ?? message ?? "", Boolean(error)));
