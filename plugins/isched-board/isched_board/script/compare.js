// The form of a comparison: the fields of the chosen kind of change, and the changes that are kept to go beside it.
import { valuesOf } from "board/fields";
import { all, byId, make } from "report/dom";

const form = byId("compare").querySelector("form");
const kept = new Map();
export const keptChanges = () => [...kept.values()];

function showChange() {
  for (const each of form.querySelectorAll("fieldset")) each.disabled = each.dataset.change !== form.change.value;
}
form.change.addEventListener("change", showChange);
showChange();
// A shift with no calendar is worked only by machines that have none.
form.calendar[0].required = all("#calendars option").length > 0;

byId("keep-change").addEventListener("click", () => {
  if (!form.reportValidity()) return;
  const typed = [...form.querySelector("fieldset:enabled").querySelectorAll("input")].map(({ value }) => value);
  const text = `${form.change.selectedOptions[0].text}: ${typed.filter(Boolean).join(", ")}`;
  const chip = make("button", { type: "button", className: "chip", title: "Remove this change" }, text);
  chip.addEventListener("click", () => {
    kept.delete(chip);
    chip.remove();
    form.change.focus();
  });
  kept.set(chip, valuesOf(form));
  byId("kept-changes").append(chip);
  form.change.focus();
});
