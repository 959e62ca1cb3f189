// The network as SVG. As in Figure 3 of Forbes and Lauritzen, vertices of one class share a colour
// and a number, and edges of one class a colour and a pattern of dashes.

import { set, svg } from "../base/dom.js";
import { edgeName, fixed, printable } from "../base/format.js";
import { classColour, edgeStroke, sheet, textOn, textWidth } from "./ink.js";
import { between, placeLabels, placeValues } from "./labels.js";
import { networkLegend } from "./legend.js";

/** @typedef {import("./ink.js").Ink} Ink */

const LONGEST_LABEL = 28;
const VALUE = { width: 42, height: 18 };

/** Edges show their values if they are few, and each has so many square pixels of the figure. */
const [MOST_NUMBERED_EDGES, ROOM_FOR_VALUE] = [20, 14000];

/**
 * Names of a few letters stand inside their vertices, unless the numbers of classes do.
 * @param {Scene} scene
 * @param {Size} size
 */
function proportions({ vertices, edges }, { width, height }) {
  const room = Math.sqrt((width * height) / vertices.length);
  const radius = Math.max(2.5, Math.min(vertices.length > 80 ? room / 11 : room / 8 + 2, 19));
  const fontSize = Math.max(8.5, Math.min(room / 12 + 4, 15));
  const inside = vertices.every(
    ({ name, group }) => group < 0 && textWidth(printable(name), fontSize) < 1.8 * radius,
  );
  const numbered = edges.length <= Math.min(MOST_NUMBERED_EDGES, (width * height) / ROOM_FOR_VALUE);
  return { radius, fontSize, inside, numbered };
}

/**
 * @param {SVGElement} element
 * @param {Point | null} point null hides it
 */
const moveTo = (element, point) =>
  set(element, {
    transform: point && `translate(${point.x.toFixed(1)} ${point.y.toFixed(1)})`,
    display: !point && "none",
  });

/**
 * @param {SVGGElement} edge
 * @param {Point[]} segment
 */
function stretch(edge, [from, to]) {
  const [x1, y1, x2, y2] = [from.x, from.y, to.x, to.y].map((length) => length.toFixed(1));
  for (const line of edge.querySelectorAll("line")) set(line, { x1, y1, x2, y2 });
}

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
 * @param {boolean} numbered
 * @param {Ink} ink
 */
function drawEdgeMark({ value }, scene, numbered, ink) {
  if (value === null || !(numbered || (value < 0 && scene.edgeGroups > 0))) return null;
  if (!numbered) {
    const minus = svg("path", { d: "M-3 0h6", stroke: ink.paper, "stroke-width": 1.6 });
    return svg("g", {}, svg("circle", { r: 5, fill: ink.faint }), minus);
  }
  const [width, height] = [textWidth(fixed(value), 12) + 10, VALUE.height];
  const box = { x: -width / 2, y: -height / 2, width, height, rx: height / 2 };
  return svg(
    "g",
    {},
    svg("rect", { ...box, fill: ink.paper, stroke: ink.rule }),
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
  const marks = scene.edges.map((edge) => drawEdgeMark(edge, scene, look.numbered, ink));
  const labels = look.inside
    ? []
    : scene.vertices.map((vertex) => drawLabel(vertex, look.fontSize, ink));
  const words = svg(
    "g",
    { "pointer-events": "none", "aria-hidden": "true" },
    marks,
    labels.map(({ element }) => element),
  );
  const element = sheet(
    size,
    ink,
    svg("svg", { ...frame, "text-anchor": "middle", fill: ink.text }, edges, vertices, words),
    moveTo(legend.element, { x: 0, y: frame.height }),
  );

  const place = (/** @type {Point[]} */ points) => {
    const segments = scene.edges.map(({ a, b }) => [points[a], points[b]]);
    const { centres, taken } = placeLabels(scene, points, labels, look.radius, frame);
    const spots = look.numbered
      ? placeValues(segments, VALUE, taken)
      : segments.map(([from, to]) => between(from, to));
    vertices.forEach((vertex, v) => moveTo(vertex, points[v]));
    edges.forEach((edge, e) => stretch(edge, segments[e]));
    marks.forEach((mark, e) => mark && moveTo(mark, spots[e]));
    labels.forEach((label, v) => moveTo(label.element, centres[v]));
  };
  const margin = look.radius + (look.inside ? 14 : 2.4 * look.fontSize);
  return { element, vertices, edges, frame, margin, place };
}
