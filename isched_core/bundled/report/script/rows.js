// The chart's rows, and the place of each bar. Work that runs at the same time gets lanes, so that none is hidden.
import { plan, sizeOf } from "report/plan";
import { choices, chosen, onChange } from "report/state";

const LEAST_LANE = 14;
const LEAST_TALL_ROW = 44;
const ROOM = 620;

// A row has a `name`, `operations` by start, a `top`, a `height` and `bars`; and a `machine` (-1 for none), the `group`
// of an order, or a `resource`. A bar has an `op`, its `row`, a `top` and a `height`. `barOf` has each operation's first.
// A row's `periods`, if it has any, come from the schedule's further tables.
export const layout = { rows: [], barOf: new Map(), height: 0, isByOrder: false };

export const downtimeOf = (row) => row.resource?.downtime ?? plan.downtime[row.machine] ?? [];

function machineRows() {
  const groups = new Map(plan.machineGroups.flatMap((group) => group[1].map((machine) => [machine, group])));
  const grouped = new Set(plan.machines.flatMap((_, machine) => groups.get(machine)?.[1] ?? [machine]));
  const periods = new Map(plan.periods);
  const users = ({ uses }) => uses.map(([op]) => op);
  const free = plan.inOrder.filter((op) => !plan.teams[op].length);
  return [
    ...[...grouped].map((machine) => ({
      name: plan.machines[machine],
      machine,
      machineGroup: groups.get(machine)?.[0],
      operations: plan.workLists[machine],
      periods: periods.get(plan.machines[machine]),
    })),
    ...(free.length ? [{ name: "(no machine)", machine: -1, operations: free }] : []),
    ...plan.resources.map((resource) => ({ name: resource.name, resource, operations: users(resource) })),
    ...plan.periods
      .filter(([name]) => !plan.machines.includes(name))
      .map(([name, own]) => ({ name, operations: [], periods: own })),
  ];
}

function orderRows() {
  const rows = plan.groupNames.map((name, group) => ({ name, group, operations: [] }));
  plan.inOrder.forEach((op) => rows[plan.groups[op]].operations.push(op));
  const dated = plan.orders.filter((order) => order.due !== null).map((order) => plan.groups[order.last]);
  return [...new Set([...dated, ...rows.keys()])].map((group) => rows[group]);
}

// A plural such as Lathes also finds Lathe 1 and Lathe 2, since only a plant's groups have names to search for.
function filtered(rows) {
  const wanted = choices["row-filter"].trim().toLowerCase();
  for (const text of [wanted, wanted.replace(/s$/, ""), wanted.replace(/es$/, "")]) {
    const found = rows.filter((row) => `${row.name} ${row.machineGroup ?? ""}`.toLowerCase().includes(text));
    if (found.length && (text || !wanted)) return found;
  }
  return [];
}

function inLanes(row, usualHeight) {
  const ends = [];
  const lanes = row.operations.map((op) => {
    const free = ends.findIndex((end) => end <= plan.starts[op]);
    const lane = free < 0 ? ends.length : free;
    ends[lane] = plan.ends[op];
    return lane;
  });
  const margin = Math.round(0.14 * usualHeight);
  const lane = Math.max(LEAST_LANE, (usualHeight - 2 * margin) / (ends.length || 1));
  row.height = Math.max(usualHeight, Math.ceil(2 * margin + lane * ends.length));
  const height = lane - (ends.length > 1 ? 1 : 0);
  return row.operations.map((op, at) => ({ op, row, top: row.top + margin + lanes[at] * lane, height }));
}

// The members of a load are stacked, each as high as its share of the machine.
function inLoads(row) {
  const room = row.height - 8;
  const filled = new Map();
  return row.operations.map((op) => {
    const batch = plan.batchOf.get(op);
    const height = batch ? (room * sizeOf(op)) / Math.max(batch.capacity, batch.size) : room;
    filled.set(batch, (batch ? (filled.get(batch) ?? 0) : 0) + height);
    return { op, row, top: row.top + 4 + room - filled.get(batch), height };
  });
}

function arrange() {
  const isByOrder = choices["rows-by"] === "order";
  let rows = filtered(isByOrder ? orderRows() : machineRows());
  let top = 0;
  if (chosen.operations) {
    rows.forEach((row) => (row.operations = row.operations.filter((op) => chosen.operations.has(op))));
    rows = rows.filter((row) => row.operations.length);
  }
  const usualHeight = Math.max(18, Math.min(46, Math.floor(ROOM / rows.length)));
  const barOf = new Map();
  for (const row of rows) {
    Object.assign(row, { top, height: Math.max(usualHeight, LEAST_TALL_ROW) });
    row.bars = row.resource ? [] : plan.batches.has(row.machine) ? inLoads(row) : inLanes(row, usualHeight);
    for (const bar of row.bars) if (!barOf.has(bar.op) || plan.teams[bar.op][0] === row.machine) barOf.set(bar.op, bar);
    top += row.height;
  }
  Object.assign(layout, { rows, barOf, isByOrder, height: top });
}

onChange(["bars", "order", "rows-by", "row-filter"], arrange);
