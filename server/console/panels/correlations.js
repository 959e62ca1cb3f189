// The heat map of a data set's correlations.

import { fill, html, set } from "../base/dom.js";
import { edgeName, fixed } from "../base/format.js";
import { button, segments } from "../base/widgets.js";
import { inkFor } from "../figures/ink.js";
import { drawHeatMap } from "../figures/matrix_figure.js";
import { clusteredOrder } from "../figures/seriation.js";
import { saveSvg } from "../app/save.js";
import { state } from "../app/state.js";

const LINKS_EACH = 20;
const HEIGHT = 640;

/** @param {number[][]} covariance */
function correlationsOf(covariance) {
  const scales = covariance.map((line, i) => Math.sqrt(line[i]));
  return covariance.map((line, i) => line.map((value, j) => value / scales[i] / scales[j]));
}

/**
 * The strongest few of each variable are enough to cluster by.
 * @param {number[][]} correlations
 */
function strongestLinks(correlations) {
  return correlations.flatMap((line, a) =>
    line
      .map((value, b) => ({ a, b, weight: a === b ? 0 : value ** 2 || 0 }))
      .sort((first, second) => second.weight - first.weight)
      .slice(0, LINKS_EACH),
  );
}

/**
 * `draw` fits it to the width that its element has.
 * @param {Statistics} statistics
 */
export function correlationPanel({ variables, covariance }) {
  const correlations = correlationsOf(covariance);
  const [toolbar, frame] = [html("div", { class: "row" }), html("div", { id: "heat-map" })];
  const readout = html("span", { class: "note readout" });
  let ordering = variables.length > 40 ? "Clustered" : "As given";
  const reorder = (/** @type {string} */ label) => {
    ordering = label;
    draw();
  };
  const draw = () => {
    if (frame.clientWidth === 0) return;
    const order =
      ordering === "Clustered"
        ? clusteredOrder(variables.length, strongestLinks(correlations))
        : [...variables.keys()];
    const names = order.map((v) => variables[v]);
    const values = order.map((i) => order.map((j) => correlations[i][j]));
    const axes = {
      names,
      blamed: state.blamed,
      size: { width: frame.clientWidth, height: HEIGHT },
    };
    const { element, cellAt } = drawHeatMap({ ...axes, ink: inkFor(state.dark) }, values);
    const onmousemove = (/** @type {MouseEvent} */ event) => {
      const at = cellAt(event);
      readout.textContent =
        at && `${edgeName([names[at[0]], names[at[1]]])}: ${fixed(values[at[0]][at[1]], 3)}`;
    };
    const save = () =>
      saveSvg(drawHeatMap({ ...axes, ink: inkFor(false) }, values).element, "correlations.svg");
    fill(frame, set(element, { onmousemove }));
    fill(
      toolbar,
      segments(["Clustered", "As given"], ordering, reorder),
      readout,
      button("Save as SVG", save, { class: "last" }),
    );
  };
  return { element: html("div", { class: "stack" }, toolbar, frame), draw };
}
