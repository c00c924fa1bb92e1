// Elements and tables. Users' text only ever becomes text nodes.

/** @type {<Kind extends HTMLElement = HTMLElement>(id: string) => Kind} */
export const byId = (id) => /** @type {any} */ (document.getElementById(id));

/** @type {<Kind extends HTMLElement = HTMLElement>(selector: string) => Kind[]} */
export const all = (selector) => /** @type {any} */ ([...document.querySelectorAll(selector)]);

export function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// A <details> whose content is made when it is first opened, or when its `fill()` is called.
export function folded(summary, content) {
  const details = make("details", {}, make("summary", {}, ...summary));
  details.fill = details.ontoggle = () => {
    if (details.children.length === 1) details.append(...content());
  };
  return details;
}

export const soft = (text) => make("span", { className: "soft" }, text);

// A heading that begins with ">" is that of numbers. A row is an element or a list of cells, and a cell is a <td> or
// its content. Cells carry their heading, which a phone shows in place of the table's head.
export function tableOf(headings, rows, className = "") {
  const titles = headings.map((text) => text.replace(/^>/, ""));
  const cell = (tag, content, at) => {
    if (content.tagName === "TD") return content;
    const node = make(tag, { className: headings[at][0] === ">" ? "number" : "" }, content);
    node.dataset.label = titles[at];
    return node;
  };
  const line = (tag, cells) =>
    cells.tagName ? cells : make("tr", {}, ...cells.map((each, at) => cell(tag, each, at)));
  const body = make("tbody", {});
  for (const row of rows) body.append(line("td", row));
  return make("table", { className }, make("thead", {}, line("th", titles)), body);
}

// A click on any element that matches, also on one that is made later.
export function onClick(selector, action) {
  document.addEventListener("click", (event) => {
    const target = /** @type {Element} */ (event.target).closest(selector);
    if (target) action(target, event);
  });
}

// `order` is the column's number from 1, negative for the largest first, or 0 for the order that the page came with.
export function sortTable(table, order) {
  const column = Math.abs(order) - 1;
  const sign = Math.sign(order);
  const body = table.tBodies[0];
  [...table.tHead.rows[0].cells].forEach((heading, at) => {
    heading.ariaSort = at !== column ? null : sign > 0 ? "ascending" : "descending";
  });
  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = (a, b) =>
    "key" in a.dataset ? +a.dataset.key - +b.dataset.key : collator.compare(a.textContent, b.textContent);
  const rows = [...body.querySelectorAll("[data-row]")];
  rows.sort((a, b) => (order && sign * compare(a.cells[column], b.cells[column])) || a.dataset.row - b.dataset.row);
  rows.forEach((row) => body.append(row));
}

export function nextOrder(button, order) {
  const column = button.closest("th").cellIndex + 1;
  return order === column ? -column : column;
}

// If `change` replaces the element that has the focus, the new one with its id, or else with its text, gets it.
export function keepingFocus(change) {
  const old = document.activeElement;
  const home = old.closest("[id]")?.id;
  change();
  if (old.isConnected || !byId(home)) return;
  const alike = [...byId(home).getElementsByTagName(old.tagName)].find((each) => each.textContent === old.textContent);
  /** @type {HTMLElement} */ (alike ?? byId(home)).focus({ preventScroll: true });
}

export const isTyping = (event) => event.target.matches("input:not([type=checkbox]), select, textarea");
