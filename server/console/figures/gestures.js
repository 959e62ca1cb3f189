// The pointer and the keyboard on a drawn network.

import { set } from "../base/dom.js";

/**
 * `items` are the vertices' elements and then the edges'. `choose` gets an index into them, or -1
 * for the background.
 * @typedef {{figure: SVGSVGElement, items: SVGGElement[], camera: import("./camera.js").Camera,
 *   moved: () => void, choose: (item: number) => void}} Surface
 */

const CLICK_PIXELS = 4;
const KEY_PIXELS = 16;
export const ZOOM_STEP = 1.4;

/** @type {Record<string, Point | undefined>} */
const ARROWS = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

/**
 * @param {Surface} surface
 * @param {Event} event
 */
const itemAt = ({ items }, { target }) =>
  items.findIndex((item) => item.contains(/** @type {Node} */ (target)));

/**
 * A vertex moves alone. Anything else moves the whole.
 * @param {Surface} surface
 * @param {number} item
 * @param {Point} step
 */
function drag({ camera, moved }, item, step) {
  camera.move(step, item >= 0 && item < camera.points.length ? item : undefined);
  moved();
}

/**
 * @param {Surface} surface
 * @param {PointerEvent} down
 */
function followPointer(surface, down) {
  if (down.button !== 0 || !down.isPrimary) return;
  const item = itemAt(surface, down);
  const ended = new AbortController();
  const { signal } = ended;
  let last = down;
  addEventListener(
    "pointermove",
    (event) => {
      const step = { x: event.clientX - last.clientX, y: event.clientY - last.clientY };
      if (!event.isPrimary || (last === down && Math.hypot(step.x, step.y) < CLICK_PIXELS)) return;
      last = event;
      drag(surface, item, step);
    },
    { signal },
  );
  addEventListener(
    "pointerup",
    () => {
      ended.abort();
      if (last === down) surface.choose(item);
    },
    { signal },
  );
  addEventListener("pointercancel", () => ended.abort(), { signal });
}

/**
 * @param {Surface} surface
 * @param {WheelEvent} event
 */
function turnWheel({ figure, camera, moved }, event) {
  const { left, top } = figure.getBoundingClientRect();
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  event.preventDefault();
  camera.magnify(Math.exp(-pixels / 400), { x: event.clientX - left, y: event.clientY - top });
  moved();
}

/**
 * The figure is one stop for Tab, and the arrows go through its items.
 * @param {Surface} surface
 * @param {KeyboardEvent} event
 */
function pressKey(surface, event) {
  const { items, camera } = surface;
  const item = itemAt(surface, event);
  const arrow = ARROWS[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (arrow && event.shiftKey) {
    drag(surface, item, { x: KEY_PIXELS * arrow.x, y: KEY_PIXELS * arrow.y });
  } else if (arrow) {
    items[(Math.max(item, 0) + arrow.x + arrow.y + items.length) % items.length].focus();
  } else if (event.key === "Enter" || event.key === " ") {
    surface.choose(item);
  } else if (event.key === "Escape") {
    surface.choose(-1);
  } else if (["+", "=", "-"].includes(event.key)) {
    camera.magnify(event.key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP, {
      ...(camera.points[item] || camera.centre),
    });
    surface.moved();
  } else {
    return;
  }
  event.preventDefault();
}

/** @param {Surface} surface */
export function attachGestures(surface) {
  const { figure, items } = surface;
  items.forEach((item, i) => set(item, { role: "button", tabindex: i === 0 ? 0 : -1 }));
  figure.addEventListener("pointerdown", (event) => followPointer(surface, event));
  figure.addEventListener("wheel", (event) => turnWheel(surface, event), { passive: false });
  figure.addEventListener("keydown", (event) => pressKey(surface, event));
}
