// The colours and dashes of the figures. They are attributes and not CSS, so that a saved SVG needs
// nothing else. The hues are those of Okabe and Ito, which stay apart in the common kinds of colour
// blindness, and no meaning rests on hue alone.

import { svg } from "../base/dom.js";

const LIGHT = {
  paper: "#ffffff",
  text: "#1b2330",
  faint: "#5c6675",
  rule: "#d5dae1",
  vertex: "#f3f5f8",
  neutral: "#8a94a3",
  positive: "#0072b2",
  negative: "#d55e00",
  blamed: "#c01c28",
  classes: ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#3a3f47", "#d55e00", "#56b4e9"],
};

/** @typedef {typeof LIGHT} Ink */

/** @type {Ink} */
const DARK = {
  paper: "#171c24",
  text: "#e6eaf0",
  faint: "#9ba6b5",
  rule: "#333c49",
  vertex: "#262e3a",
  neutral: "#7d8898",
  positive: "#56b4e9",
  negative: "#f08a3c",
  blamed: "#ff7b84",
  classes: ["#3d9bdc", "#e69f00", "#1fb88c", "#cc79a7", "#d9dde3", "#e8701a", "#a5dcfa"],
};

/**
 * Five patterns and seven hues give 35 classes a look of their own. A pattern is in pixels, so that
 * it is the same on the thick and the thin edges of a class.
 */
const DASHES = [null, "15 6", "3 4", "16 4 3 4", "7 9"];

/** So that the first classes of edges do not look like those of vertices. */
const EDGE_HUE_OFFSET = 3;

const FONT = "Inter, 'Helvetica Neue', Helvetica, Arial, sans-serif";

/** @param {boolean} dark */
export const inkFor = (dark) => (dark ? DARK : LIGHT);

/**
 * A whole figure, on its paper.
 * @param {Size} size
 * @param {Ink} ink
 * @param {SVGElement[]} parts
 */
export function sheet(size, ink, ...parts) {
  const attributes = { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FONT };
  return svg("svg", attributes, svg("rect", { ...size, fill: ink.paper }), parts);
}

/**
 * @param {number} group
 * @param {Ink} ink
 */
export const classColour = (group, ink) => ink.classes[group % ink.classes.length];

/** @param {string} colour as #rrggbb */
const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

/**
 * Black or white, whichever reads better on the colour.
 * @param {string} colour
 */
export function textOn(colour) {
  const [red, green, blue] = channels(colour);
  return 0.299 * red + 0.587 * green + 0.114 * blue > 135 ? "#10151c" : "#ffffff";
}

/**
 * From the paper's colour at 0 to the colour of the sign at ±1.
 * @param {number} value
 * @param {Ink} ink
 */
export function shade(value, ink) {
  const [from, to] = [channels(ink.paper), channels(value < 0 ? ink.negative : ink.positive)];
  const mixed = from.map((start, i) =>
    Math.round(start + Math.min(Math.abs(value), 1) * (to[i] - start)),
  );
  return `#${mixed.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}

/**
 * Colour and dashes give the class where there are classes of edges, and otherwise the sign.
 * @param {{group: number, value: number | null}} edge
 * @param {Scene} scene
 * @param {Ink} ink
 */
export function edgeStroke({ group, value }, scene, ink) {
  const large = scene.vertices.length > 80;
  const strength = value === null ? 0.1 : Math.min(Math.abs(value), 1);
  const width = large ? 0.3 + 6 * strength : 0.5 + 13 * strength;
  const signed = scene.edgeGroups === 0 && value !== null;
  const negative = signed && Number(value) < 0;
  const unit = Math.round(Math.max(2, Math.min(width, 4)));
  const dashes = group >= 0 ? DASHES[group % DASHES.length] : negative && `${2.5 * unit} ${unit}`;
  const bySign = negative ? ink.negative : ink.positive;
  const palest = group >= 0 ? 0.4 : large ? 0.09 : 0.2;
  const opacity = Math.min(1, palest + (strength / 0.25) ** 3);
  return {
    stroke: group >= 0 ? classColour(group + EDGE_HUE_OFFSET, ink) : signed ? bySign : ink.neutral,
    "stroke-width": width.toFixed(2),
    "stroke-dasharray": dashes,
    "stroke-opacity": scene.edges.length > 30 ? opacity.toFixed(2) : null,
  };
}

const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d")
);

/**
 * @param {string} text
 * @param {number} size of the font, in pixels
 */
export function textWidth(text, size) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}
