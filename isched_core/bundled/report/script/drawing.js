// Drawing on canvases.
const TALLEST_BITMAP = 16000;
const fontFamily = getComputedStyle(document.body).fontFamily;

// A function that has `paint` called before the next frame, once however often it is asked.
export function oncePerFrame(paint) {
  let isPending = false;
  return () => {
    if (isPending) return;
    isPending = true;
    requestAnimationFrame(() => {
      isPending = false;
      paint();
    });
  };
}

// A pen for the cleared canvas. Sizes are in the page's pixels.
export function penFor(canvas, width, height, sharpness = devicePixelRatio) {
  const ratio = Math.min(sharpness, TALLEST_BITMAP / height);
  const bitmap = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
  if (canvas.width !== bitmap.width || canvas.height !== bitmap.height) Object.assign(canvas, bitmap);
  canvas.style.height = height + "px";
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return Object.assign(pen, { font: "11px " + fontFamily, textBaseline: "middle" });
}

// The path has the x and the y of each point in turn.
export function line(pen, colour, width, path, dash = []) {
  pen.beginPath();
  for (let at = 0; at < path.length; at += 2) pen.lineTo(path[at], path[at + 1]);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

export function box(pen, colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

export function outline(pen, colour, lineWidth, x, y, width, height) {
  Object.assign(pen, { strokeStyle: colour, lineWidth });
  pen.strokeRect(x, y, width, height);
}

// Text that is wider than `room` is squeezed.
export function write(pen, text, x, y, align = "center", colour = "#6b7280", room = undefined) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y, room);
}

export function within(pen, x, y, width, height, paint) {
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  paint();
  pen.restore();
}

export function ticks(from, to, count) {
  const rough = (to - from) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => (first + k) * step);
}

// The first position in a sorted list at which `isReached` holds.
export function firstWhere(list, isReached) {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isReached(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
