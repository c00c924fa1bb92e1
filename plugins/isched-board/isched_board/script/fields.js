// Forms. A field with data-time holds a date if the plan has a clock; it is read and set as a time of the plan.
import { make } from "report/dom";
import { plan } from "report/plan";
import { instantOf, timeOf } from "report/words";

for (const field of document.querySelectorAll("[data-time]")) {
  // Any step, since a plan's own times need not be whole minutes.
  Object.assign(field, { type: plan.clock ? "datetime-local" : "number", step: "any" });
}

const isDate = (field) => field.type === "datetime-local";

export function fill(form, values) {
  for (const [name, value] of Object.entries(values)) {
    const field = form.elements.namedItem(name);
    if (field && isDate(field)) field.valueAsNumber = instantOf(value);
    else if (field) field.value = value;
  }
}

export function valuesOf(form) {
  const read = (field) =>
    isDate(field) ? timeOf(field.valueAsNumber) : field.type === "number" ? field.valueAsNumber : field.value;
  return Object.fromEntries([...form.querySelectorAll("[name]:enabled")].map((field) => [field.name, read(field)]));
}

export const offer = (list, names) =>
  list.replaceChildren(...names.map((name) => make("option", { value: name }, name)));
