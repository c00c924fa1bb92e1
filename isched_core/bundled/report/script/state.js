// What the reader has chosen. The controls and the address both mirror it, so that Back and a reload agree with them.
import { all, byId, keepingFocus } from "report/dom";
import { arrangeWork, chainOf, operationsOf, plan, reachable, readPlan } from "report/plan";
import { labelsOf } from "report/descriptions";

/** @type {HTMLInputElement[]} */
const controls = all("[data-choice]");
/** @type {Record<string, string>} */
const defaults = { order: "", operation: "", sort: "", window: "" };
controls.forEach((control) => (defaults[control.id] = ""));
const listeners = [];

// All are texts. That of a control goes by the control's id, and "" is its first option.
export const choices = { ...defaults };

// What the choices mean for the plan. A set is null where the choice leaves nothing out.
export const chosen = { order: null, operations: null, selected: -1, related: null, found: null, critical: null };

export function isLit(op) {
  if (chosen.critical && !chosen.critical.has(op) && op !== chosen.selected) return false;
  return (!chosen.related && !chosen.found) || Boolean(chosen.related?.has(op) || chosen.found?.has(op));
}

// The topics are the choices, "plan" for new data, and "bars" for new times alone. "*" is any of them.
export function onChange(topics, listener) {
  listeners.push([topics, listener]);
}

export function choose(changes) {
  const topics = Object.keys(changes).filter((key) => changes[key] !== choices[key]);
  if (topics.includes("order")) keepInAddress("pushState");
  Object.assign(choices, changes);
  if (topics.length) announce(topics);
  keepInAddress("replaceState");
}

export const select = (op) => choose({ operation: plan.ids[op] ?? "" });

// Show the plan of another copy of this page, and keep the choices.
export function showPage(page) {
  keepingFocus(() => {
    for (const part of page.querySelectorAll("[data-part]")) byId(part.id).replaceWith(part);
    readPlan(JSON.parse(page.getElementById("data").textContent));
    announce(["plan"]);
  });
}

export function showBars() {
  arrangeWork();
  announce(["bars"]);
}

export function start() {
  const read = () => {
    const given = new URLSearchParams(location.hash.slice(1));
    for (const key in defaults) choices[key] = given.get(key) ?? "";
    announce(["plan"]);
  };
  for (const control of controls) {
    const value = () => (control.type === "checkbox" ? (control.checked ? "yes" : "") : control.value);
    control.addEventListener("input", () => choose({ [control.id]: value() }));
  }
  addEventListener("popstate", read);
  read();
}

function announce(topics) {
  const isAbout = (wanted) => topics.includes("plan") || topics.some((topic) => wanted.includes(topic));
  if (isAbout(["order", "operation", "search", "only-critical"])) interpret();
  for (const [wanted, listener] of listeners) if (wanted === "*" || isAbout(wanted)) listener(topics);
  for (const control of controls) {
    if (control.type === "checkbox") control.checked = Boolean(choices[control.id]);
    else if (control.value !== choices[control.id]) control.value = choices[control.id];
  }
}

function interpret() {
  const order = plan.orders.find(({ name }) => name === choices.order) ?? null;
  const selected = plan.numberOf.get(choices.operation) ?? -1;
  const query = choices.search.trim().toLowerCase();
  const matches = (op) =>
    [plan.ids[op], plan.groupNames[plan.groups[op]], labelsOf(op)].some((text) => text.toLowerCase().includes(query));
  const neighbours = () => [plan.predecessors, plan.successors].flatMap((arcs) => [...reachable(selected, arcs)]);
  const critical = () => (order ? chainOf(order) : plan.inOrder.filter((op) => plan.critical[op]));
  Object.assign(chosen, {
    order,
    selected,
    operations: order && operationsOf(order),
    related: selected < 0 ? null : new Set([selected, ...neighbours()]),
    found: query ? new Set(plan.inOrder.filter(matches)) : null,
    critical: choices["only-critical"] ? new Set(critical()) : null,
  });
}

function keepInAddress(method) {
  const given = new URLSearchParams(Object.entries(choices).filter(([, value]) => value));
  try {
    history[method](null, "", `#${given}`);
  } catch {
    // A page that is embedded, as in a notebook, has no address of its own.
  }
}
