// The keys under the figures. They are part of the SVG, and are saved with it.

import { svg } from "../base/dom.js";
import { fixed } from "../base/format.js";
import { edgeStroke, shade, textWidth } from "./ink.js";

/** @typedef {import("./ink.js").Ink} Ink */

const [FONT_SIZE, LINE_HEIGHT, MARGIN, SAMPLE] = [12, 22, 16, 34];
const MOST_CLASSES = 14;

/**
 * @param {Scene} scene
 * @returns {{text: string, edge?: {group: number, value: number}}[]}
 */
function networkEntries({ edges, edgeGroups, vertices }) {
  const values = edges.flatMap(({ value }) => (value === null ? [] : [value]));
  const strongest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const samples = strongest > 0.4 ? [0.1, 0.3, 0.5] : [0.1, 0.2, 0.3];
  if (edgeGroups === 0 && values.some((value) => value < 0))
    samples.unshift(-samples[1], -samples[0]);
  const widths = samples.map((value) => ({ text: fixed(value, 1), edge: { group: -1, value } }));
  const classes = Array.from({ length: Math.min(edgeGroups, MOST_CLASSES) }, (_, group) => ({
    text: String(group + 1),
    edge: { group, value: 0.17 },
  }));
  return [
    ...(values.length > 0 ? [{ text: "Partial correlation" }, ...widths] : []),
    ...(edgeGroups > 0 ? [{ text: "Edge class" }, ...classes] : []),
    ...(edgeGroups > MOST_CLASSES ? [{ text: `and ${edgeGroups - MOST_CLASSES} more` }] : []),
    ...(vertices.some(({ group }) => group >= 0) ? [{ text: "Numbers mark vertex classes" }] : []),
  ];
}

/**
 * @param {Scene} scene
 * @param {number} width
 * @param {Ink} ink
 */
export function networkLegend(scene, width, ink) {
  const element = svg("g", { "font-size": FONT_SIZE, fill: ink.faint, "aria-hidden": "true" });
  let [x, y] = [MARGIN, LINE_HEIGHT / 2];
  for (const { text, edge } of networkEntries(scene)) {
    const indent = edge ? SAMPLE + 6 : x > MARGIN ? 16 : 0;
    const length = indent + textWidth(text, FONT_SIZE);
    const wraps = x > MARGIN && x + length + (edge ? 0 : 2 * SAMPLE) > width - MARGIN;
    if (wraps) [x, y] = [MARGIN - (edge ? 0 : indent), y + LINE_HEIGHT];
    if (edge) {
      element.append(
        svg("line", { x1: x, x2: x + SAMPLE, y1: y, y2: y, ...edgeStroke(edge, scene, ink) }),
      );
    }
    element.append(svg("text", { x: x + indent, y, dy: "0.35em" }, text));
    x += length + 12;
  }
  return { element, height: y + LINE_HEIGHT };
}

/**
 * A bar of shades from -limit to limit, `width` by 40.
 * @param {string} title
 * @param {number} limit
 * @param {number} width
 * @param {Ink} ink
 */
export function shadeLegend(title, limit, width, ink) {
  const steps = 21;
  const bar = Array.from({ length: steps }, (_, i) =>
    svg("rect", {
      x: (i * width) / steps,
      width: width / steps,
      height: 9,
      fill: shade((2 * i) / (steps - 1) - 1, ink),
    }),
  );
  return svg(
    "g",
    { "font-size": FONT_SIZE, fill: ink.faint, "shape-rendering": "crispEdges" },
    bar,
    svg("rect", { width, height: 9, fill: "none", stroke: ink.rule }),
    svg("text", { y: 25 }, fixed(-limit, 1)),
    svg("text", { x: width / 2, y: 25, "text-anchor": "middle" }, title),
    svg("text", { x: width, y: 25, "text-anchor": "end" }, fixed(limit, 1)),
  );
}
