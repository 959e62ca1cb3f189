// The network as SVG. As in Figure 3 of Forbes and Lauritzen, vertices of one class share a colour
// and a number, and edges of one class a colour and a pattern of dashes.

import { set, svg } from "../base/dom.js";
import { edgeName, fixed, printable } from "../base/format.js";
import { classColour, edgeStroke, FONT, textOn, textWidth } from "./ink.js";
import { placeLabels } from "./labels.js";
import { networkLegend } from "./legend.js";

/** @typedef {import("./ink.js").Ink} Ink */

const LONGEST_LABEL = 28;
const MOST_NUMBERED_EDGES = 20;

/**
 * Names of a few letters stand inside their vertices, unless the numbers of classes do.
 * @param {Scene} scene
 * @param {Size} size
 */
function proportions({ vertices }, { width, height }) {
  const room = Math.sqrt((width * height) / vertices.length);
  const radius = Math.max(2.5, Math.min(vertices.length > 80 ? room / 11 : room / 8 + 2, 19));
  const fontSize = Math.max(8.5, Math.min(room / 12 + 4, 15));
  const inside = vertices.every(
    ({ name, group }) => group < 0 && textWidth(printable(name), fontSize) < 1.8 * radius,
  );
  return { radius, fontSize, inside };
}

/** @param {Point} point */
const translation = ({ x, y }) => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;

/**
 * @param {SceneVertex} vertex
 * @param {ReturnType<typeof proportions>} look
 * @param {Ink} ink
 */
function drawVertex({ name, group, blamed }, { radius, fontSize, inside }, ink) {
  const small = radius < 7;
  const fill = group >= 0 ? classColour(group, ink) : small ? ink.text : ink.vertex;
  const mark = inside ? printable(name) : group >= 0 && !small && String(group + 1);
  const outline = group >= 0 || small ? ink.paper : ink.text;
  return svg(
    "g",
    { class: blamed ? "vertex blamed" : "vertex" },
    svg("title", {}, printable(name) + (group >= 0 ? `, class ${group + 1}` : "")),
    svg("circle", { class: "halo", r: radius + 5, fill: "none" }),
    blamed && svg("circle", { r: radius + 3, fill: "none", stroke: ink.blamed, "stroke-width": 3 }),
    svg("circle", {
      r: radius.toFixed(1),
      fill,
      stroke: outline,
      "stroke-width": small ? 0.7 : 1.3,
    }),
    mark &&
      svg(
        "text",
        { dy: "0.35em", "font-size": fontSize, "font-weight": 500, fill: textOn(fill) },
        mark,
      ),
  );
}

/**
 * @param {SceneEdge} edge
 * @param {Scene} scene
 * @param {Ink} ink
 */
function drawEdge(edge, scene, ink) {
  const { pair, value, group } = edge;
  const title =
    printable(edgeName(pair)) +
    (value === null ? "" : `: ${fixed(value, 3)}`) +
    (group >= 0 ? `, class ${group + 1}` : "");
  return svg(
    "g",
    { class: "edge" },
    svg("title", {}, title),
    svg("line", { class: "halo" }),
    svg("line", edgeStroke(edge, scene, ink)),
  );
}

/**
 * Its value, in a small graph. In a larger one, a minus where colour is taken by the classes.
 * @param {SceneEdge} edge
 * @param {Scene} scene
 * @param {Ink} ink
 */
function drawEdgeMark({ value }, scene, ink) {
  const numbered = scene.edges.length <= MOST_NUMBERED_EDGES;
  if (value === null || !(numbered || (value < 0 && scene.edgeGroups > 0))) return null;
  if (!numbered) {
    const minus = svg("path", { d: "M-3 0h6", stroke: ink.paper, "stroke-width": 1.6 });
    return svg("g", {}, svg("circle", { r: 5, fill: ink.faint }), minus);
  }
  const width = textWidth(fixed(value), 12) + 10;
  const box = { x: -width / 2, y: -9, width, height: 18, rx: 9, fill: ink.paper, stroke: ink.rule };
  return svg(
    "g",
    {},
    svg("rect", box),
    svg("text", { dy: "0.33em", "font-size": 12 }, fixed(value)),
  );
}

/**
 * @param {SceneVertex} vertex
 * @param {number} fontSize
 * @param {Ink} ink
 */
function drawLabel({ name, blamed }, fontSize, ink) {
  const text = printable(name, LONGEST_LABEL);
  const element = svg(
    "text",
    {
      dy: "0.35em",
      "font-size": fontSize.toFixed(1),
      fill: blamed && ink.blamed,
      stroke: ink.paper,
      "stroke-width": 2.5,
      "stroke-linejoin": "round",
      "paint-order": "stroke",
    },
    text,
  );
  return { element, width: textWidth(text, fontSize) + 2, height: fontSize + 1 };
}

/**
 * Builds the elements. `place` then puts the vertices at points of the `frame`, as often as needed.
 * @param {Scene} scene
 * @param {Size} size
 * @param {Ink} ink
 */
export function drawNetwork(scene, size, ink) {
  const legend = networkLegend(scene, size.width, ink);
  const frame = { width: size.width, height: size.height - legend.height };
  const look = proportions(scene, frame);
  const vertices = scene.vertices.map((vertex) => drawVertex(vertex, look, ink));
  const edges = scene.edges.map((edge) => drawEdge(edge, scene, ink));
  const marks = scene.edges.map((edge) => drawEdgeMark(edge, scene, ink));
  const labels = look.inside
    ? []
    : scene.vertices.map((vertex) => drawLabel(vertex, look.fontSize, ink));
  const words = svg(
    "g",
    { "pointer-events": "none", "aria-hidden": "true" },
    marks,
    labels.map(({ element }) => element),
  );
  const element = svg(
    "svg",
    { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FONT },
    svg("rect", { ...size, fill: ink.paper }),
    svg("svg", { ...frame, "text-anchor": "middle", fill: ink.text }, edges, vertices, words),
    set(legend.element, { transform: translation({ x: 0, y: frame.height }) }),
  );

  const place = (/** @type {Point[]} */ points) => {
    vertices.forEach((vertex, v) => set(vertex, { transform: translation(points[v]) }));
    scene.edges.forEach(({ a, b }, e) => placeEdge(edges[e], marks[e], points[a], points[b]));
    if (look.inside) return;
    placeLabels(scene, points, labels, look.radius, frame).forEach((centre, v) =>
      set(labels[v].element, {
        transform: centre && translation(centre),
        display: !centre && "none",
      }),
    );
  };
  const margin = look.radius + (look.inside ? 14 : 2.4 * look.fontSize);
  return { element, vertices, edges, frame, margin, place };
}

/**
 * @param {SVGGElement} edge
 * @param {SVGGElement | null} mark
 * @param {Point} from
 * @param {Point} to
 */
function placeEdge(edge, mark, from, to) {
  const ends = {
    x1: from.x.toFixed(1),
    y1: from.y.toFixed(1),
    x2: to.x.toFixed(1),
    y2: to.y.toFixed(1),
  };
  for (const line of edge.querySelectorAll("line")) set(line, ends);
  if (mark)
    set(mark, { transform: translation({ x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 }) });
}
