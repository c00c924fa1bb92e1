// Load against open hours: a row for each group, machine and resource, and a column for each period.
import { byId, keepingFocus, make, nextOrder, onClick, tableOf } from "report/dom";
import { plan } from "report/plan";
import { choices, onChange } from "report/state";
import { DAY, dayOf, dayText, length, percent, short } from "report/words";

const FEW_CELLS = 3000;
const FEW_DAYS = 32;
const MOST_CELLS = 12000;
const PERIODS_ON_PAPER = 10;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const total = (series, members, columns) => sum(members.flatMap((member) => columns.map((at) => series[member][at])));
const queueAt = (members) => sum(members.map((member) => plan.queues[member]));
const wholePlan = () => [plan.load.edges.length - 1];
const shareOf = (members, columns) =>
  total(plan.load.busy, members, columns) / (total(plan.load.open, members, columns) || Infinity);
// As for `sortTable`.
let order = 0;

// For lines. Unless a heading was clicked, the longest queues come first, and then the busiest.
function comparison(columns) {
  const byShare =
    (covered) =>
    ([, a], [, b]) =>
      shareOf(a, covered) - shareOf(b, covered);
  const byQueue = ([, a], [, b]) => queueAt(a) - queueAt(b);
  const byName = ([a], [b]) => a.localeCompare(b, undefined, { numeric: true });
  const byColumn = [byName, byQueue, byShare(wholePlan()), ...columns.map(([, covered]) => byShare(covered))];
  if (order) return (a, b) => Math.sign(order) * byColumn[Math.abs(order) - 1](a, b);
  return (a, b) => (plan.hasDueDates && byQueue(b, a)) || byShare(wholePlan())(b, a);
}

// Each is a name, the members that it adds up and its class. A group's members stay under it.
function lines(compare) {
  const names = [...plan.machines, ...plan.resources.map(({ name }) => name)];
  const grouped = new Set(plan.machineGroups.flatMap(([, members]) => members));
  const alone = [...names.keys()].filter((member) => !grouped.has(member)).map((member) => [names[member], [member]]);
  return [...plan.machineGroups, ...alone]
    .sort(compare)
    .flatMap(([name, members]) =>
      members.length === 1
        ? [[name, members, ""]]
        : [
            [name, members, "group"],
            ...members.map((member) => [names[member], [member], "member"]).sort(order ? compare : () => 0),
          ],
    );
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
    const row = ([name, members, className]) =>
      make(
        "tr",
        { className },
        make("td", {}, name),
        make("td", { className: "number" }, queueAt(members) ? length(queueAt(members)) : ""),
        ...own.map(([, covered]) => cell(members, covered)),
      );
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

onClick("#utilisation th button", (button) => {
  order = nextOrder(button, order);
  keepingFocus(tabulate);
});
onChange(["load-by"], () => tabulate());
addEventListener("beforeprint", () => tabulate(PERIODS_ON_PAPER));
addEventListener("afterprint", () => tabulate());
