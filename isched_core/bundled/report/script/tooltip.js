// The tooltip, for a mouse only. On a touch screen nothing would hide it again, so a tap selects instead.
import { byId } from "report/dom";
import { plan } from "report/plan";
import { describe } from "report/descriptions";

const tip = byId("tip");

export const aboutOperation = (op) =>
  `${plan.ids[op]} (${plan.groupNames[plan.groups[op]]})\n${describe(op).replaceAll(" · ", "\n")}`;

export function showTip(text, { clientX, clientY }) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const isLow = clientY + 16 + tip.offsetHeight > innerHeight;
  tip.style.left = Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20)) + "px";
  tip.style.top = (isLow ? clientY - 12 - tip.offsetHeight : clientY + 16) + "px";
}

export const hideTip = () => (tip.hidden = true);

// `textAt(x, y)` gives nothing where there is nothing to tell.
export function addTooltip(canvas, textAt) {
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && !event.buttons) showTip(textAt(event.offsetX, event.offsetY), event);
  });
  for (const name of ["pointerleave", "pointerdown", "keydown"]) canvas.addEventListener(name, hideTip);
}

addEventListener("scroll", hideTip, { capture: true });
