// Work lists by machine and day. A large plan's are filled in only when they are opened or printed.
import { byId, folded, make, soft, tableOf } from "report/dom";
import { openParts, plan, textOf } from "report/plan";
import { choices, onChange } from "report/state";
import { fillOf, labelsOf, namesOf, rulesOf, shortId, teamOf } from "report/descriptions";
import { counted, DAY, dayOf, dayText, hourText, instantOf, joined, length, short, timeOf, when } from "report/words";

const OPEN_UP_TO = 60;
const FILLED_UP_TO = 1000;
const MOST_DAYS = 2000;
const lastDayOf = (start, end) => Math.max(dayOf(start), Math.ceil(instantOf(end) / DAY) - 1);
const fullDay = (day) => `${dayText(day * DAY)} ${new Date(day * DAY).getUTCFullYear()}`;
const chosenDay = () => (choices["list-day"] ? +choices["list-day"] : null);
// The <details> of each machine that is shown.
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
  const changeover = ([op, start, end, time]) => [op, { op, start, end, time, team: [machine] }];
  const changeovers = new Map(plan.changeovers[machine].map(changeover));
  const work = (op) => ({ op, start: plan.starts[op], end: plan.ends[op], team: plan.teams[op] });
  return plan.workLists[machine].flatMap((op) => (changeovers.has(op) ? [changeovers.get(op), work(op)] : work(op)));
}

function about(op, machine) {
  const isCritical = plan.critical[op] && !plan.hasDueDates;
  const mark = isCritical ? make("span", { className: "late", title: "On the critical path" }, " •") : "";
  return [
    make("span", {}, plan.ids[op], mark),
    joined(" · ", labelsOf(op) || plan.groupNames[plan.groups[op]], rulesOf(op)),
    namesOf(plan.teams[op].filter((other) => other !== machine)).join(", "),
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
  const operations = counted(own.filter(({ time }) => !time).length, "operation");
  const count = joined(", ", operations, changing && `${length(changing)} of changeovers`);
  const details = folded([make("b", {}, plan.machines[machine]), soft(` ${count}`)], () => [
    make("button", { className: "screen-only", onclick: () => printLists([details]) }, "Print this list"),
    tableFor(machine, own),
  ]);
  return Object.assign(details, { machineName: plan.machines[machine] });
}

function list() {
  const day = chosenDay();
  const name = choices["list-machine"];
  const opened = new Set(lists.filter((each) => each.open).map((each) => each.machineName));
  const wanted = entries.map((own, machine) =>
    name && name !== plan.machines[machine] ? [] : own.filter((entry) => day === null || isOn(day, entry)),
  );
  lists = wanted.flatMap((own, machine) =>
    own.length || name === plan.machines[machine] ? [listFor(machine, own)] : [],
  );
  const size = wanted.flat().length;
  for (const each of lists) {
    each.open = Boolean(name) || opened.has(each.machineName) || size <= (day === null ? OPEN_UP_TO : FILLED_UP_TO);
    if (each.open || size <= FILLED_UP_TO) each.fill();
  }
  const none = lists.length ? "" : "No work for this choice.";
  byId("work-lists").replaceChildren(...lists, none);
  byId("print").textContent = name ? "Print this list" : "Print all lists, one machine a page";
  // With a machine chosen, printing gives only that machine's list.
  document.body.classList.toggle("lists-only", Boolean(name));
}

function offer(id, values, textFor = (value) => value) {
  byId(id).replaceChildren(new Option("all", ""), ...values.map((value) => new Option(textFor(value), value)));
  if (!values.map(String).includes(choices[id])) choices[id] = "";
}

function printLists(printed) {
  lists.forEach((details) => details.classList.toggle("screen-only", !printed.includes(details)));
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
  const inOrder = [...days].sort((a, b) => a - b);
  offer("list-day", inOrder, (day) => dayText(day * DAY));
  offer("list-machine", plan.machines);
});
onChange(["list-day", "list-machine"], list);

byId("print").addEventListener("click", () => printLists(lists));

let closedOnScreen = [];
addEventListener("beforeprint", () => {
  closedOnScreen = lists.filter((details) => !details.open && !details.matches(".screen-only"));
  for (const details of closedOnScreen) {
    details.fill();
    details.open = true;
  }
});
addEventListener("afterprint", () => {
  closedOnScreen.forEach((details) => (details.open = false));
  lists.forEach((details) => details.classList.remove("screen-only"));
  document.body.classList.toggle("lists-only", Boolean(choices["list-machine"]));
});
