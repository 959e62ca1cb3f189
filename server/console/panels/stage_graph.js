// The network on the page: it keeps its places through edits, and can be dragged and picked from.

import { set } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { Camera } from "../figures/camera.js";
import { attachGestures, ZOOM_STEP } from "../figures/gestures.js";
import { inkFor } from "../figures/ink.js";
import { layOut } from "../figures/layout.js";
import { drawNetwork } from "../figures/network_figure.js";
import { edgeKey } from "../app/graph.js";
import { clearPicked, toggleEdge, toggleVertex } from "../app/picking.js";
import { linksOf } from "../app/scene.js";
import { state } from "../app/state.js";

/** @type {{generation: number, layout: Point[], camera: Camera} | null} */
let kept = null;

/**
 * @param {Scene} scene
 * @param {ReturnType<typeof drawNetwork>} drawing
 */
function cameraFor(scene, { frame, margin }) {
  const { generation } = state;
  if (!kept || kept.generation !== generation) {
    const layout = layOut(scene.vertices.length, linksOf(scene));
    kept = { generation, layout, camera: new Camera(layout, frame, margin) };
  } else if (!kept.camera.reframe(frame)) {
    kept.camera = new Camera(kept.layout, frame, margin);
  }
  return kept.camera;
}

/**
 * @param {Scene} scene
 * @param {number} item a vertex, or after those an edge
 */
function choose({ vertices, edges }, item) {
  if (item < 0) clearPicked();
  else if (item < vertices.length) toggleVertex(vertices[item].name);
  else toggleEdge(edges[item - vertices.length].pair);
}

/**
 * @param {() => void} work
 * @returns {() => void} a function that does it at most once a frame
 */
function oncePerFrame(work) {
  let request = 0;
  return () => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(work);
  };
}

/**
 * @param {Camera} camera
 * @param {() => void} moved
 * @param {() => void} redraw
 */
function cameraButtons(camera, moved, redraw) {
  const zoom = (/** @type {number} */ factor) => {
    camera.magnify(factor);
    moved();
  };
  const tidy = () => {
    kept = null;
    redraw();
  };
  return [
    button("+", () => zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
    button("−", () => zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
    button("Tidy", tidy, { title: "Lay the graph out again, and fit it to the window" }),
  ];
}

/**
 * @param {Scene} scene
 * @param {Size} size
 * @param {() => void} redraw
 * @returns {Stage}
 */
export function stageGraph(scene, size, redraw) {
  const drawing = drawNetwork(scene, size, inkFor(state.dark));
  const camera = cameraFor(scene, drawing);
  const items = [...drawing.vertices, ...drawing.edges];
  const keys = [
    ...scene.vertices.map(({ name }) => JSON.stringify(name)),
    ...scene.edges.map(({ pair }) => edgeKey(pair)),
  ];
  const moved = oncePerFrame(() => drawing.place(camera.points));
  items.forEach((item, i) => set(item, { "data-key": keys[i] }));
  drawing.place(camera.points);
  attachGestures({
    figure: drawing.element,
    items,
    camera,
    moved,
    choose: (item) => choose(scene, item),
  });
  return {
    element: set(drawing.element, { class: "network", role: "group", "aria-label": "The network" }),
    tools: cameraButtons(camera, moved, redraw),
    mark({ vertices, edges }) {
      const picked = new Set([
        ...vertices.map((name) => JSON.stringify(name)),
        ...edges.map(edgeKey),
      ]);
      items.forEach((item, i) => set(item, { "aria-pressed": String(picked.has(keys[i])) }));
    },
    forPrint() {
      const copy = drawNetwork(scene, size, inkFor(false));
      copy.place(camera.points);
      for (const halo of copy.element.querySelectorAll(".halo")) halo.remove();
      return copy.element;
    },
  };
}
