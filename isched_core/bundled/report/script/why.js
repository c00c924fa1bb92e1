// Why an order finishes when it does. A link of its chain has parts, each a holdup's number and a time in thousandths.
import { byId, make, tableOf } from "report/dom";
import { chainOf, plan, textOf } from "report/plan";
import { linkTo } from "report/search";
import { chosen, onChange } from "report/state";
import { shortId, teamOf } from "report/descriptions";
import { joined, length, percent, when } from "report/words";

// The causes are numbered, and 0 is the work itself.
const causeOf = (holdup) => plan.holdups[holdup][0];
const nameOf = (holdup) => plan.holdups[holdup][1];
const shadeOf = (holdup) => `background: ${plan.holdups[holdup][2]}`;
const sum = (parts) => parts.reduce((total, [, time]) => total + time, 0);

function totalsOf(chain) {
  const totals = new Map();
  for (const [holdup, time] of chain.flatMap((op) => plan.links[op][1]))
    totals.set(holdup, time + (totals.get(holdup) ?? 0));
  return [...totals].sort(([a, first], [b, second]) => causeOf(a) - causeOf(b) || second - first);
}

function verdict(order, release) {
  const earliest = plan.hopeless[order.last];
  const isLate = order.lateness > 0;
  const notice = order.due - release;
  const noticeText = notice > 0 ? `${length(notice)} before it is due` : "when it is already due";
  const released = release > 0 ? `It is released at ${when(release)}${isLate ? `, ${noticeText}` : ""}. ` : "";
  const lateness = isLate ? `, ${length(order.lateness)} after it is due` : "";
  const paragraph = make("p", {}, released, `It finishes at ${when(plan.ends[order.last])}${lateness}. `);
  if (earliest === undefined) return paragraph;
  const hopeless = `It could not be on time even in an empty shop${plan.caveat}`;
  paragraph.append(
    make("b", { className: "late" }, `${hopeless}: there it would finish at ${when(earliest)} or later.`),
  );
  return paragraph;
}

// Downtime gets a sentence of its own, since a planner looks for it first.
function downtime(totals) {
  const parts = totals.filter(([holdup]) => plan.holdups[holdup][2] === plan.downColour);
  const text = parts.map(([holdup, time]) => `${length(time / 1000)} with ${nameOf(holdup)}`).join(", and ");
  return text && make("p", {}, make("b", {}, `It stood for ${text}.`));
}

function split(totals, begins) {
  const gross = sum(totals.filter(([, time]) => time > 0));
  const name = (holdup) => make("span", {}, make("i", { className: "swatch", style: shadeOf(holdup) }), nameOf(holdup));
  const rows = totals.map(([holdup, time]) => [
    name(holdup),
    length(time / 1000),
    time > 0 ? percent(time / gross) : "",
  ]);
  rows.push([make("b", {}, `From ${when(begins)} to the finish`), make("b", {}, length(sum(totals) / 1000)), ""]);
  return tableOf(["Where the time went", ">Time", ">Share"], rows);
}

function step(op) {
  const parts = [...plan.links[op][1]].sort(([a], [b]) => causeOf(a) - causeOf(b));
  const delays = parts.filter(([holdup]) => causeOf(holdup));
  return [
    linkTo(op, joined(" ", shortId(op), textOf("description", op))),
    teamOf(op),
    when(plan.starts[op]),
    length((sum(parts) - sum(delays)) / 1000),
    delays.map(([holdup, time]) => `${nameOf(holdup)}: ${length(time / 1000)}`).join("; "),
  ];
}

const partsOf = (order) => plan.parts.filter(([name]) => name === textOf("product", order.last));

function shortage(order) {
  const missing = partsOf(order).filter(([, , , source]) => source === "short");
  const names = missing.map(([, item, quantity]) => `${quantity} × ${item}`).join(", ");
  return names && make("p", { className: "late" }, `It is short of ${names}, and cannot finish until they are found.`);
}

function sources(order) {
  const rows = partsOf(order).map(([, item, quantity, source, arrival, user]) => [
    item,
    String(quantity),
    joined(", ", source, arrival !== null && `arrives at ${when(arrival)}`),
    user < 0 ? "" : linkTo(user, when(plan.starts[user])),
  ]);
  return rows.length ? tableOf(["Its parts", ">Quantity", "Source", ">Needed at"], rows, "cards") : "";
}

onChange(["order"], () => {
  const order = chosen.order ?? plan.orders[0];
  if (!order) return;
  const chain = chainOf(order);
  const totals = totalsOf(chain);
  const begins = plan.ends[order.last] - sum(totals) / 1000;
  const share = ([holdup, time]) => make("i", { title: nameOf(holdup), style: `flex: ${time}; ${shadeOf(holdup)}` });
  const headings = ["The chain that decided it", "On", ">Start", ">Working", "Held up by"];
  const steps = tableOf(headings, chain.map(step), "cards");
  byId("why").replaceChildren(
    make("h2", {}, order.lateness > 0 ? `Why is ${order.name} late?` : `How ${order.name} comes about`),
    verdict(order, plan.releases[chain[0]]),
    downtime(totals),
    shortage(order),
    make("div", { className: "stack" }, ...totals.filter(([, time]) => time > 0).map(share)),
    make("div", { className: "scroll" }, split(totals, begins), steps, sources(order)),
  );
});
