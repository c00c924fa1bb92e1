// Load against open hours: a row for each group, machine and resource, and a column for each period.
import { byId, folded, keepingFocus, make, nextOrder, onClick, tableOf } from "report/dom";
import { plan } from "report/plan";
import { choices, onChange } from "report/state";
import { usersText, useText } from "report/descriptions";
import { DAY, dayOf, dayText, length, percent, short, when } from "report/words";

const FEW_CELLS = 3000;
const FEW_DAYS = 32;
const MOST_CELLS = 12000;
const MOST_USES = 2000;
const PERIODS_ON_PAPER = 10;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const total = (series, members, columns) => sum(members.flatMap((member) => columns.map((at) => series[member][at])));
const queueAt = (members) => sum(members.map((member) => plan.queues[member]));
const wholePlan = () => [plan.load.edges.length - 1];
const shareOf = (members, columns) =>
  total(plan.load.busy, members, columns) / (total(plan.load.open, members, columns) || Infinity);
// As for `sortTable`.
let order = 0;

// Unless a heading was clicked, the longest queues come first, and then the busiest.
function comparison(columns) {
  const byShare = (covered) => (a, b) => shareOf(a.members, covered) - shareOf(b.members, covered);
  const byQueue = (a, b) => queueAt(a.members) - queueAt(b.members);
  const byName = (a, b) => a.name.localeCompare(b.name, undefined, { numeric: true });
  const byColumn = [byName, byQueue, byShare(wholePlan()), ...columns.map(([, covered]) => byShare(covered))];
  if (order) return (a, b) => Math.sign(order) * byColumn[Math.abs(order) - 1](a, b);
  return (a, b) => (plan.hasDueDates && byQueue(b, a)) || byShare(wholePlan())(b, a);
}

// Each has a name, the members that it adds up and a class. A group's members stay under it.
function lines(compare) {
  const names = [...plan.machines, ...plan.resources.map(({ name }) => name)];
  const grouped = new Set(plan.machineGroups.flatMap(([, members]) => members));
  const own = (at) => ({ name: names[at], members: [at], className: grouped.has(at) ? "member" : "" });
  const groups = plan.machineGroups.map(([name, members]) => ({ name, members, className: "group" }));
  const alone = [...names.keys()].filter((at) => !grouped.has(at)).map(own);
  const under = ({ members }) => (members.length > 1 ? members.map(own).sort(order ? compare : () => 0) : []);
  return [...groups, ...alone].sort(compare).flatMap((line) => [line, ...under(line)]);
}

// Each is a heading and the columns of the data that it covers.
function periods() {
  const { edges, days } = plan.load;
  const found = new Map();
  const areMany = edges.length > FEW_DAYS || edges.length * plan.machines.length > FEW_CELLS;
  const byWeek = choices["load-by"] ? choices["load-by"] === "7" : areMany;
  edges.slice(0, -1).forEach((edge, at) => {
    const day = days && dayOf(edge);
    const key = !days ? at : byWeek ? day - ((day + 3) % 7) : day;
    if (!found.has(key))
      found.set(key, [days ? (byWeek || days > 1 ? "from " : "") + dayText(key * DAY) : short(edge), []]);
    found.get(key)[1].push(at);
  });
  return [...found.values()];
}

function cell(members, columns) {
  const [load, hours] = [plan.load.busy, plan.load.open].map((series) => total(series, members, columns) / 1000);
  if (!hours) return make("td", { className: "number" }, load ? length(load) : "–");
  const share = load / hours;
  const colour = share >= 0.9 ? `217 83 79 / ${0.25 + 3 * Math.min(share - 0.9, 0.1)}` : `91 143 185 / ${0.6 * share}`;
  const title = `${length(load)} of ${length(hours)}`;
  return make("td", { className: "number", title, style: `background: rgb(${colour})` }, percent(share));
}

function tabulate(periodsInTable = Infinity) {
  const columns = periods();
  if (Math.abs(order) > columns.length + 3) order = 0;
  const all = lines(comparison(columns));
  const shown = all.slice(0, Math.max(20, MOST_CELLS / columns.length));
  const tables = [];
  while (columns.length) {
    const own = [["Whole plan", wholePlan()], ...columns.splice(0, periodsInTable)];
    const row = ({ name, members, className }) => {
      const queue = make("td", { className: "number" }, queueAt(members) ? length(queueAt(members)) : "");
      const shares = own.map(([, covered]) => cell(members, covered));
      return make("tr", { className }, make("td", {}, name), queue, ...shares);
    };
    const first = plan.resources.length ? "Machine or resource" : "Machine";
    tables.push(tableOf([first, ">Queueing", ...own.map(([name]) => ">" + name)], shown.map(row)));
  }
  for (const heading of tables[0].tHead.rows[0].cells) {
    heading.replaceChildren(make("button", {}, heading.textContent));
    if (heading.cellIndex + 1 === Math.abs(order)) heading.ariaSort = order > 0 ? "ascending" : "descending";
  }
  const more = all.length - shown.length;
  byId("utilisation").replaceChildren(...tables, more ? `and ${more} more; the workbook has them all` : "");
}

// Who uses a resource when. The chart tells the same only to a mouse.
function useOf(resource) {
  const { times, load } = resource;
  const steps = [...load.keys()].filter((at) => load[at]);
  const row = (at) => [when(times[at]), when(times[at + 1]), useText(resource, at), usersText(resource, times[at])];
  const more = steps.length - MOST_USES;
  const table = tableOf([">From", ">Until", ">Amount", "Used by"], steps.slice(0, MOST_USES).map(row), "cards");
  return make("div", { className: "scroll", tabIndex: 0 }, table, more > 0 ? `and ${more} more` : "");
}

onChange([], () => {
  const tables = plan.resources.map((resource) => folded([`Use of ${resource.name}`], () => [useOf(resource)]));
  byId("resource-use").replaceChildren(...tables);
});
onClick("#utilisation th button", (button) => {
  order = nextOrder(button, order);
  keepingFocus(tabulate);
});
onChange(["load-by"], () => tabulate());
addEventListener("beforeprint", () => tabulate(PERIODS_ON_PAPER));
addEventListener("afterprint", () => tabulate());
