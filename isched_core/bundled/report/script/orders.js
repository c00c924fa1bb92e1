// The table of orders, and what a new plan moved.
import { byId, nextOrder, onClick, sortTable, tableOf } from "report/dom";
import { byStart, plan } from "report/plan";
import { linkTo } from "report/search";
import { choices, choose, chosen, onChange } from "report/state";
import { showAll, showOrder } from "report/timeline";
import { teamOf } from "report/descriptions";
import { when } from "report/words";

const MOST_MOVES = 300;
let movedOrdersSort = 0;
/** @type {() => HTMLTableElement} */
const orderTable = () => byId("products");

function toggle(row) {
  const order = plan.orders[row.dataset.row];
  choose({ order: order === chosen.order ? "" : order.name, operation: "" });
  (chosen.order ? showOrder : showAll)();
}

onClick("#products tbody tr, #moved-orders [data-row]", toggle);
onClick("#products th button", (button) => choose({ sort: String(nextOrder(button, +choices.sort)) }));
onClick("#moved-orders th button", (button) => {
  movedOrdersSort = nextOrder(button, movedOrdersSort);
  sortTable(byId("moved-orders"), movedOrdersSort);
});

onChange(["sort"], () => {
  const table = orderTable();
  const order = Math.trunc(+choices.sort);
  if (table) sortTable(table, Math.abs(order) <= table.tHead.rows[0].cells.length ? order : 0);
});

// The chosen order stays in the table, whatever is searched for.
onChange(["order", "order-search"], () => {
  const wanted = choices["order-search"].trim().toLowerCase();
  const rows = [...(orderTable()?.tBodies[0].rows ?? [])];
  for (const row of rows) {
    const isChosen = plan.orders[row.dataset.row] === chosen.order;
    row.classList.toggle("chosen", isChosen);
    row.hidden = !isChosen && !row.textContent.toLowerCase().includes(wanted);
  }
  byId("orders-found").textContent = wanted
    ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} shown`
    : "Click a row to see it alone, a heading to sort";
});

onChange(["order"], () => {
  const moves = plan.moved.filter(([op]) => chosen.operations?.has(op) ?? true).sort(([a], [b]) => byStart(a, b));
  const place = (start, team) => `${when(start)}, ${team || "no machine"}`;
  const row = ([op, start, team]) => [linkTo(op), place(start, team), place(plan.starts[op], teamOf(op))];
  const rows = moves.slice(0, MOST_MOVES).map(row);
  const more = moves.length > MOST_MOVES ? `and ${moves.length - MOST_MOVES} more; click an order to see its own` : "";
  const note = chosen.order ? `Only those of ${chosen.order.name}` : more;
  byId("moved-operations")?.replaceChildren(tableOf(["Operation", "Was", "Now"], rows, "cards"), note);
});
