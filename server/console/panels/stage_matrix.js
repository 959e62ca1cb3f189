// The sparsity plot on the page. A click picks the two variables of a cell.

import { html, set } from "../base/dom.js";
import { edgeName, fixed } from "../base/format.js";
import { segments } from "../base/widgets.js";
import { inkFor } from "../figures/ink.js";
import { drawSparsity } from "../figures/matrix_figure.js";
import { clusteredOrder } from "../figures/seriation.js";
import { linksOf } from "../app/scene.js";
import { state, update } from "../app/state.js";

const MOST_CLUSTERED = 5000;

let ordering = "Clustered";

/**
 * @param {Scene} scene
 * @param {Size} size
 * @param {() => void} redraw
 * @returns {Stage}
 */
export function stageMatrix(scene, size, redraw) {
  const p = scene.vertices.length;
  const clustered = ordering === "Clustered" && p <= MOST_CLUSTERED;
  const order = clustered ? clusteredOrder(p, linksOf(scene)) : [...scene.vertices.keys()];
  const places = new Int32Array(p);
  order.forEach((v, place) => (places[v] = place));
  const names = order.map((v) => scene.vertices[v].name);
  const entries = scene.edges.map(({ a, b, value }) => ({
    row: places[a],
    column: places[b],
    value,
  }));
  const draw = (/** @type {boolean} */ dark) =>
    drawSparsity({ names, blamed: state.blamed, size, ink: inkFor(dark) }, entries);
  const { element, cellAt, highlight } = draw(state.dark);
  const readout = html("span", { class: "note readout" });
  const onmousemove = (/** @type {MouseEvent} */ event) => {
    const cell = cellAt(event) || [];
    const entry = entries.find(({ row, column }) => cell.includes(row) && cell.includes(column));
    readout.textContent =
      cell.length > 0
        ? edgeName([names[cell[0]], names[cell[1]]]) + (entry ? `: ${fixed(entry.value, 3)}` : "")
        : "";
  };
  const onclick = (/** @type {MouseEvent} */ event) =>
    update({
      picked: { vertices: [...new Set(cellAt(event))].map((place) => names[place]), edges: [] },
    });
  const reorder = (/** @type {string} */ label) => {
    ordering = label;
    redraw();
  };
  return {
    element: set(element, { class: "sparsity", onmousemove, onclick }),
    tools: [p <= MOST_CLUSTERED && segments(["Clustered", "As given"], ordering, reorder), readout],
    mark: ({ vertices }) => highlight(vertices),
    forPrint: () => draw(false).element,
  };
}
