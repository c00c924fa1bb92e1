// Talks to the server, and keeps the page on its plan. Each edit names the version that the planner was looking at.
import { byId } from "report/dom";
import { plan } from "report/plan";
import { showBars, showPage } from "report/state";

const IDLE_MS = 1500;
const BUSY_MS = 200;
const PAUSE_MS = 400;
const versionOf = (page) => page.getElementById("board-version").dataset.version;

// `version` is that of the bars in the chart, which the rest of the page may still be catching up with.
export const board = { version: versionOf(document), status: null, isWaiting: false };
export const statusListeners = [];
// The version that the whole page shows, and the id of the search that this tab has seen running.
let pageVersion = board.version;
let watched = null;
let isLost = false;
let lastEdit;
let ownVersion = null;
let polling;
let refreshing;

const sentence = (text) => text && text[0].toUpperCase() + text.slice(1);

class Refusal extends Error {
  constructor({ error, ...details }) {
    super(sentence(error));
    this.details = details;
  }
}

export function say(text, isError = false) {
  byId("message").textContent = text;
  byId("message").classList.toggle("error", isError);
}

export async function request(path, fields) {
  const options = fields && { method: "POST", body: JSON.stringify(fields) };
  const response = await fetch(path + location.search, options).catch(() => {
    const error = "The board does not answer. Your edits are kept: start it again, and open its new address.";
    throw new Refusal({ error });
  });
  if (response.ok) return response;
  const isOurs = response.headers.get("content-type") === "application/json";
  throw new Refusal(isOurs ? await response.json() : { error: await response.text() });
}

async function refresh() {
  const page = new DOMParser().parseFromString(await (await request("/")).text(), "text/html");
  if (board.isWaiting || versionOf(page) !== board.status.version || versionOf(page) === pageVersion) return;
  board.version = pageVersion = versionOf(page);
  showPage(page);
}

function accept(status) {
  board.status = status;
  statusListeners.forEach((listener) => listener(status));
}

// The bars move at once. The figures and tables take longer to make, and wait for a pause between two drops.
function moveBars(bars) {
  const rowOf = new Map(plan.machines.map((name, row) => [name, row]));
  for (const [op, machines, start, end, isPinned] of bars) {
    [plan.starts[op], plan.ends[op]] = [start, end];
    plan.teams[op] = machines.map((name) => rowOf.get(name)).filter((row) => row !== undefined);
    if (isPinned) plan.pins[op] = [start, true];
  }
  showBars();
}

// Resolves with the server's answer, or throws a Refusal, in which case nothing has changed.
export function edit(action, fields = {}) {
  if (board.isWaiting) return Promise.reject(new Refusal({ error: "The last edit is still being made." }));
  const answer = send(action, fields);
  lastEdit = answer.catch(() => {});
  return answer;
}

// Undo and redo wait for their turn, and go on from this tab's last edit even if the page does not show that yet.
export async function step(action) {
  while (board.isWaiting) await lastEdit;
  await attempt(action, board.status?.version === ownVersion ? { version: ownVersion } : {});
}

async function send(action, fields) {
  board.isWaiting = true;
  let answer = {};
  try {
    answer = await (await request(`/${action}`, { version: board.version, ...fields })).json();
    if (answer.bars) {
      board.version = answer.status.version;
      moveBars(answer.bars);
    }
    ownVersion = answer.status.version;
    watched = answer.job ?? watched;
    say(answer.message ?? "");
    accept(answer.status);
    return answer;
  } finally {
    board.isWaiting = false;
    watch(answer.bars ? PAUSE_MS : 0);
  }
}

export const attempt = (action, fields) => edit(action, fields).catch((refusal) => say(refusal.message, true));

// Each is told how a search has ended that this tab saw running.
export const outcomeListeners = [];

async function poll() {
  const before = board.status;
  const status = await (await request("/status")).json();
  const { job } = status;
  if (board.isWaiting || board.status !== before) return;
  if (isLost) say("");
  isLost = false;
  const hasEnded = job?.outcome && job.id === watched;
  if (!before && status.undo) say(`Last step: ${status.step}`);
  if (before && status.version !== before.version && watched === null) {
    say(`Another tab has changed the plan. Its last step: ${status.step}`);
  }
  watched = job && !job.outcome ? job.id : null;
  accept(status);
  if (hasEnded)
    outcomeListeners.forEach((listener) => listener({ ...job.outcome, error: sentence(job.outcome.error) }));
  if (status.version !== pageVersion) refreshing ??= refresh().finally(() => (refreshing = undefined));
  await refreshing;
}

export function watch(delay = 0) {
  clearTimeout(polling);
  polling = setTimeout(async () => {
    await poll().catch((error) => {
      isLost = true;
      say(error.message, true);
    });
    const isBusy = watched !== null || board.status?.version !== pageVersion;
    watch(isBusy && !isLost ? BUSY_MS : IDLE_MS);
  }, delay);
}
