// Load against open hours: a row for each group, machine and resource, and a column for each period.
import { byId, make, tableOf } from "report/dom";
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

// Each is a name, the members that it adds up and its class. The longest queues come first, and then the busiest.
function lines() {
  const { busy, open } = plan.load;
  const names = [...plan.machines, ...plan.resources.map(({ name }) => name)];
  const grouped = new Set(plan.machineGroups.flatMap(([, members]) => members));
  const alone = [...names.keys()].filter((member) => !grouped.has(member)).map((member) => [names[member], [member]]);
  const shareOf = (members) => total(busy, members, wholePlan()) / (total(open, members, wholePlan()) || 1);
  return [...plan.machineGroups, ...alone]
    .sort(([, a], [, b]) => (plan.hasDueDates && queueAt(b) - queueAt(a)) || shareOf(b) - shareOf(a))
    .flatMap(([name, members]) =>
      members.length === 1
        ? [[name, members, ""]]
        : [[name, members, "group"], ...members.map((member) => [names[member], [member], "member"])],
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
  if (!hours) return make("td", { className: "number" }, "–");
  const share = load / hours;
  const colour = share >= 0.9 ? `217 83 79 / ${0.25 + 3 * Math.min(share - 0.9, 0.1)}` : `91 143 185 / ${0.6 * share}`;
  const title = `${length(load)} of ${length(hours)}`;
  return make("td", { className: "number", title, style: `background: rgb(${colour})` }, percent(share));
}

function tabulate(periodsInTable = Infinity) {
  const all = lines();
  const columns = periods();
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
  const more = all.length - shown.length;
  byId("utilisation").replaceChildren(...tables, more ? `and ${more} more; the workbook has them all` : "");
}

onChange(["load-by"], () => tabulate());
addEventListener("beforeprint", () => tabulate(PERIODS_ON_PAPER));
addEventListener("afterprint", () => tabulate());
