// Work lists by machine and day. A large plan's are filled in only when they are opened or printed.
import { byId, make, tableOf } from "report/dom";
import { openParts, plan, textOf } from "report/plan";
import { choices, onChange } from "report/state";
import {
  counted,
  DAY,
  dayOf,
  dayText,
  fillOf,
  hourText,
  instantOf,
  joined,
  labelsOf,
  length,
  rulesOf,
  short,
  shortId,
  teamOf,
  timeOf,
  when,
} from "report/words";

const OPEN_UP_TO = 60;
const FILLED_UP_TO = 1000;
const MOST_DAYS = 2000;
const lastDayOf = (start, end) => Math.max(dayOf(start), Math.ceil(instantOf(end) / DAY) - 1);
const fullDay = (day) => `${dayText(day * DAY)} ${new Date(day * DAY).getUTCFullYear()}`;
const chosenDay = () => (choices["list-day"] ? +choices["list-day"] : null);
let lists = [];
let entries = [];

// Work that pauses over a weekend is not on the weekend's list.
function isOn(day, { team, start, end }) {
  const first = dayOf(start);
  const last = lastDayOf(start, end);
  if (day <= first || day >= last) return day === first || day === last;
  return openParts(team, timeOf(day * DAY), timeOf((day + 1) * DAY)).length > 0;
}

// A changeover is an entry of its own, since it may fall on an earlier day than its operation.
function entriesOf(machine) {
  const changeovers = new Map(
    plan.changeovers[machine].map(([op, start, end, time]) => [op, { op, start, end, time, team: [machine] }]),
  );
  const work = (op) => ({ op, start: plan.starts[op], end: plan.ends[op], team: plan.teams[op] });
  return plan.workLists[machine].flatMap((op) => (changeovers.has(op) ? [changeovers.get(op), work(op)] : work(op)));
}

function about(op, machine) {
  const isCritical = plan.critical[op] && !plan.hasDueDates;
  const mark = isCritical ? make("span", { className: "late", title: "On the critical path" }, " •") : "";
  return [
    make("span", {}, plan.ids[op], mark),
    joined(" · ", labelsOf(op) || plan.groupNames[plan.groups[op]], rulesOf(op)),
    plan.teams[op]
      .filter((other) => other !== machine)
      .map((other) => plan.machines[other])
      .join(", "),
    plan.successors[op].map((later) => `${shortId(later)} on ${teamOf(later)}`).join(", "),
    plan.actual.has(op) && plan.ends[op] <= (plan.now ?? 0) ? "☑" : "☐",
  ];
}

function tableFor(machine, own) {
  const headings = [">Start", ">End", "Operation", "What", "Together with", "Next", "Done"];
  const rows = [];
  const banner = (className, text) => make("tr", { className }, make("th", { colSpan: headings.length }, text));
  let day = null;
  const at = (time) =>
    !plan.clock ? short(time) : joined(" ", dayOf(time) !== day && dayText(instantOf(time)), hourText(instantOf(time)));
  for (const { op, start, end, time } of own) {
    const dayBefore = day;
    day = plan.clock && (chosenDay() ?? dayOf(start));
    if (plan.clock && day !== dayBefore) rows.push(banner("day", fullDay(day)));
    const batch = plan.batchOf.get(op);
    if (!time && batch?.members[0] === op) {
      rows.push(banner("load", `Load ${batch.number}: ${counted(batch.members.length, "lot")}, ${fillOf(batch)}`));
    }
    const changeover = () =>
      make("td", { colSpan: 4, className: "soft" }, `Changeover to ${textOf("family", op)}, ${length(time)}`);
    rows.push([at(start), at(end), ...(time ? [changeover(), "☐"] : about(op, machine))]);
  }
  if (!own.length) rows.push(banner("day", chosenDay() === null ? "No work" : `${fullDay(chosenDay())}: no work`));
  const table = tableOf(headings, rows, "cards work");
  // A table's head is printed again on each page.
  const version = plan.now === null ? `plan from ${when(0)}` : `replanned at ${when(plan.now)}`;
  table.tHead.prepend(banner("paper-only", `${plan.machines[machine]} · ${plan.name}, ${version}`));
  return table;
}

function listFor(machine, own) {
  const changing = own.reduce((sum, { time }) => sum + (time ?? 0), 0);
  const count = joined(
    ", ",
    counted(own.filter(({ time }) => !time).length, "operation"),
    changing && `${length(changing)} of changeovers`,
  );
  const summary = make(
    "summary",
    {},
    make("b", {}, plan.machines[machine]),
    make("span", { className: "soft" }, ` ${count}`),
  );
  const details = make("details", {}, summary);
  const fill = () => {
    if (details.children.length > 1) return;
    const button = make(
      "button",
      { className: "screen-only", onclick: () => printLists([details]) },
      "Print this list",
    );
    details.append(button, tableFor(machine, own));
  };
  details.addEventListener("toggle", fill);
  return { details, fill, name: plan.machines[machine] };
}

function list() {
  const day = chosenDay();
  const name = choices["list-machine"];
  const opened = new Set(lists.filter(({ details }) => details.open).map((each) => each.name));
  const wanted = entries.map((own, machine) =>
    name && name !== plan.machines[machine] ? [] : own.filter((entry) => day === null || isOn(day, entry)),
  );
  lists = wanted.flatMap((own, machine) =>
    own.length || name === plan.machines[machine] ? [listFor(machine, own)] : [],
  );
  const size = wanted.flat().length;
  for (const each of lists) {
    each.details.open = Boolean(name) || opened.has(each.name) || size <= (day === null ? OPEN_UP_TO : FILLED_UP_TO);
    if (each.details.open || size <= FILLED_UP_TO) each.fill();
  }
  const none = lists.length ? "" : "No work for this choice.";
  byId("work-lists").replaceChildren(...lists.map(({ details }) => details), none);
  byId("print").textContent = name ? "Print this list" : "Print all lists, one machine a page";
  // Whoever has chosen a machine and prints means its list.
  document.body.classList.toggle("lists-only", Boolean(name));
}

function offer(id, options) {
  byId(id).replaceChildren(...[["", "all"], ...options].map(([value, text]) => make("option", { value }, text)));
  if (!options.some(([value]) => value === choices[id])) choices[id] = "";
}

function printLists(printed) {
  lists.forEach(({ details }) => details.classList.toggle("screen-only", !printed.includes(details)));
  document.body.classList.add("lists-only");
  print();
}

onChange([], () => {
  entries = plan.machines.map((_, machine) => entriesOf(machine));
  const days = new Set();
  for (const entry of plan.clock ? entries.flat() : []) {
    const last = lastDayOf(entry.start, entry.end);
    for (let day = dayOf(entry.start); day <= last && days.size < MOST_DAYS; day++)
      if (!days.has(day) && isOn(day, entry)) days.add(day);
  }
  offer(
    "list-day",
    [...days].sort((a, b) => a - b).map((day) => [String(day), dayText(day * DAY)]),
  );
  offer(
    "list-machine",
    plan.machines.map((name) => [name, name]),
  );
});
onChange(["list-day", "list-machine"], list);

byId("print").addEventListener("click", () => printLists(lists.map(({ details }) => details)));

let closedOnScreen = [];
addEventListener("beforeprint", () => {
  closedOnScreen = lists.filter(({ details }) => !details.open && !details.matches(".screen-only"));
  for (const { details, fill } of closedOnScreen) {
    fill();
    details.open = true;
  }
});
addEventListener("afterprint", () => {
  closedOnScreen.forEach(({ details }) => (details.open = false));
  lists.forEach(({ details }) => details.classList.remove("screen-only"));
  document.body.classList.toggle("lists-only", Boolean(choices["list-machine"]));
});
