// The chart under a mouse or a finger.
import { barAt, canvas, rowAt, screen } from "report/chart";
import { byId } from "report/dom";
import { firstWhere } from "report/drawing";
import { downtimeOf } from "report/rows";
import { chosen, select } from "report/state";
import { pan, show, showAll, timeline, zoom } from "report/timeline";
import { aboutOperation, addTooltip } from "report/tooltip";
import { usersText, useText } from "report/descriptions";
import { when } from "report/words";

const LEAST_DRAG = 4;

// What a drag does. The first to return something for the pointer's event and the bar under it, if any, takes the drag:
// `move(event)` follows it, and `end(isDropped)` may conclude it.
/** @type {((event: PointerEvent, bar: any) => { move: Function, end?: Function } | undefined)[]} */
export const gestures = [
  ({ clientX }) => {
    const { from, span } = timeline;
    return { move: (event) => show(from - ((event.clientX - clientX) / (screen.right - screen.left)) * span) };
  },
];
let drag = null;

function aboutResource(resource, time) {
  const { name, times, load } = resource;
  const at = firstWhere(times, (each) => each > time) - 1;
  if (load[at] === undefined) return name;
  return `${name}: ${useText(resource, at)}\n${when(times[at])} to ${when(times[at + 1])}\n${usersText(resource, time)}`;
}

function textAt(x, y) {
  const bar = barAt(x, y);
  const row = rowAt(y);
  if (bar) return aboutOperation(bar.op);
  if (x < screen.left || !row) return row?.name;
  const time = screen.timeAt(x);
  const down = downtimeOf(row).find(([start, end]) => start <= time && time < end);
  if (down) return `${row.name} is down\n${when(down[0])} to ${when(down[1])}`;
  return row.resource && aboutResource(row.resource, time);
}

// Whether there was a drag to end.
export function endDrag(isDropped) {
  const ended = drag;
  drag = null;
  if (ended?.hasMoved) ended.end?.(isDropped);
  return Boolean(ended?.hasMoved);
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button || !event.isPrimary) return;
  const bar = barAt(event.offsetX, event.offsetY);
  drag = { x: event.clientX, y: event.clientY, bar, ...gestures.map((begin) => begin(event, bar)).find(Boolean) };
  canvas.setPointerCapture(event.pointerId);
});

canvas.addEventListener("pointermove", (event) => {
  if (!drag || !event.isPrimary) return;
  drag.hasMoved ||= Math.hypot(event.clientX - drag.x, event.clientY - drag.y) >= LEAST_DRAG;
  if (drag.hasMoved) drag.move(event);
});

canvas.addEventListener("pointerup", () => {
  if (drag && !drag.hasMoved) select(drag.bar?.op === chosen.selected ? -1 : drag.bar?.op);
  endDrag(true);
});
canvas.addEventListener("pointercancel", () => endDrag(false));

function onWheel(event) {
  const { deltaX, deltaY } = event;
  if (event.ctrlKey || event.metaKey)
    zoom(Math.exp(-Math.max(-50, Math.min(50, deltaY)) / 120), screen.timeAt(event.offsetX));
  else if (Math.abs(deltaX) > Math.abs(deltaY)) pan(deltaX / (screen.right - screen.left));
  else return;
  event.preventDefault();
}

canvas.addEventListener("wheel", onWheel, { passive: false });
byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
byId("zoom-fit").addEventListener("click", showAll);
addTooltip(canvas, textAt);
