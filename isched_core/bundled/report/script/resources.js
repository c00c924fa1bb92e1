// Who uses a resource when, as a table for each. The chart tells the same only to a mouse.
import { byId, make, tableOf } from "report/dom";
import { plan } from "report/plan";
import { onChange } from "report/state";
import { idsOf, useText, when } from "report/words";

const MOST_ROWS = 2000;

function tableFor(resource) {
  const { times, load, uses } = resource;
  const steps = [...load.keys()].filter((at) => load[at]);
  const row = (at) => {
    const users = uses.filter(([, start, end]) => start <= times[at] && times[at] < end).map(([op]) => op);
    return [when(times[at]), when(times[at + 1]), useText(resource, at), idsOf(users)];
  };
  const more = steps.length - MOST_ROWS;
  const table = tableOf([">From", ">Until", ">Amount", "Used by"], steps.slice(0, MOST_ROWS).map(row), "cards");
  return make("div", { className: "scroll", tabIndex: 0 }, table, more > 0 ? `and ${more} more` : "");
}

function folded(resource) {
  const details = make("details", {}, make("summary", {}, `Use of ${resource.name}`));
  details.addEventListener("toggle", () => details.append(tableFor(resource)), { once: true });
  return details;
}

onChange([], () => byId("resource-use").replaceChildren(...plan.resources.map(folded)));
