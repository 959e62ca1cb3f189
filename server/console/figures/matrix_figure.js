// Square matrices as SVG: the heat map of correlations, and the sparsity plot of a model.

import { set, svg } from "../base/dom.js";
import { fixed, printable } from "../base/format.js";
import { shade, sheet, textOn, textWidth } from "./ink.js";
import { shadeLegend } from "./legend.js";

/**
 * @typedef {import("./ink.js").Ink} Ink
 * @typedef {{names: string[], blamed: Set<string>, size: Size, ink: Ink}} Axes
 */

const [LEGEND_HEIGHT, PADDING, LARGEST_CELL, LONGEST_LABEL] = [52, 8, 84, 18];
const [NUMBERED_CELL, MOST_AS_SHAPES] = [38, 60];

/**
 * Where rows are thinner than a line of text, only every `stride`th has its name.
 * @param {Axes} axes
 */
function measure({ names, size }) {
  const fontSize = names.length > 40 ? 10 : 12;
  const labels = names.map((name) => printable(name, LONGEST_LABEL));
  const widest = labels
    .slice(0, 2000)
    .reduce((most, label) => Math.max(most, textWidth(label, fontSize)), 0);
  const left = widest + 2 * PADDING;
  const width = Math.min(size.width - left - PADDING, LARGEST_CELL * names.length);
  const level = widest + 4 < Math.min(width, size.height - LEGEND_HEIGHT - 40) / names.length;
  const top = (level ? fontSize : widest) + 2 * PADDING;
  const side = Math.max(Math.min(width, size.height - top - LEGEND_HEIGHT), 40);
  const cell = side / names.length;
  return {
    labels,
    fontSize,
    level,
    left,
    top,
    side,
    cell,
    stride: Math.ceil((fontSize + 1) / cell),
  };
}

/**
 * @param {Axes} axes
 * @param {ReturnType<typeof measure>} geometry
 */
function drawNames({ names, blamed, ink }, { labels, fontSize, level, cell, stride }) {
  return labels.flatMap((label, i) => {
    const atFault = blamed.has(names[i]);
    if (i % stride !== 0 && !atFault) return [];
    const at = ((i + 0.5) * cell).toFixed(1);
    const look = {
      "font-size": fontSize,
      fill: atFault ? ink.blamed : ink.text,
      "font-weight": atFault && 700,
    };
    const above = level
      ? { x: at, y: -PADDING, "text-anchor": "middle" }
      : { transform: `translate(${at} ${2 - PADDING}) rotate(-90)`, dy: "0.35em" };
    return [
      svg("text", { x: 2 - PADDING, y: at, dy: "0.35em", "text-anchor": "end", ...look }, label),
      svg("text", { ...above, ...look }, label),
    ];
  });
}

/**
 * A row and a column, which can be seen however small the cells are.
 * @param {number} place
 * @param {ReturnType<typeof measure>} geometry
 */
function drawBand(place, { cell, side }) {
  const at = (place + 0.5) * cell;
  const d = `M0 ${at}h${side}M${at} 0v${side}`;
  return svg("path", { class: "band", d, "stroke-width": Math.max(cell, 2) });
}

/**
 * `cellAt` gives the row and the column under the pointer, or null. `highlight` marks variables.
 * @param {Axes} axes
 * @param {{title: string, limit: number}} scale
 * @param {(cell: number) => SVGElement[]} drawCells
 */
function drawMatrix(axes, { title, limit }, drawCells) {
  const geometry = measure(axes);
  const { left, top, side, cell } = geometry;
  const [width, height] = [Math.ceil(left + side + PADDING), Math.ceil(top + side + LEGEND_HEIGHT)];
  const border = svg("rect", { width: side, height: side, fill: "none", stroke: axes.ink.rule });
  const barWidth = Math.min(side, 260);
  const legend = set(shadeLegend(title, limit, barWidth, axes.ink), {
    transform: `translate(${(side - barWidth) / 2} ${side + 16})`,
  });
  const bands = svg("g");
  const parts = [...drawCells(cell), bands, border, ...drawNames(axes, geometry), legend];
  const plot = svg("g", { transform: `translate(${left} ${top})` }, parts);
  const element = sheet({ width, height }, axes.ink, plot);
  set(element, { role: "img", "aria-label": title });
  const highlight = (/** @type {string[]} */ names) =>
    bands.replaceChildren(...names.map((name) => drawBand(axes.names.indexOf(name), geometry)));
  const cellAt = (/** @type {MouseEvent} */ { clientX, clientY }) => {
    const box = border.getBoundingClientRect();
    const place = [(clientY - box.top) / box.height, (clientX - box.left) / box.width];
    return place.every((share) => share >= 0 && share < 1)
      ? place.map((share) => Math.floor(share * axes.names.length))
      : null;
  };
  return { element, cellAt, highlight };
}

/**
 * One pixel a cell, since a few hundred variables would be too many shapes.
 * @param {number[][]} values
 * @param {Ink} ink
 */
function bitmap(values, ink) {
  const canvas = set(document.createElement("canvas"), {
    width: values.length,
    height: values.length,
  });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const image = context.createImageData(values.length, values.length);
  const pixels = new DataView(image.data.buffer);
  const shades = Array.from({ length: 201 }, (_, i) =>
    parseInt(`${shade(i / 100 - 1, ink).slice(1)}ff`, 16),
  );
  values
    .flat()
    .forEach((value, i) => pixels.setUint32(4 * i, shades[Math.round(100 * (value + 1))] || 0));
  context.putImageData(image, 0, 0);
  return canvas.toDataURL();
}

/**
 * With its value, if there is room.
 * @param {number} value
 * @param {Point} corner
 * @param {number} side
 * @param {Ink} ink
 */
function drawCell(value, { x, y }, side, ink) {
  const fill = shade(value || 0, ink);
  const square = svg("rect", {
    x,
    y,
    width: side,
    height: side,
    fill,
    "shape-rendering": "crispEdges",
  });
  const centred = { x: x + side / 2, y: y + side / 2, dy: "0.35em", "text-anchor": "middle" };
  if (side < NUMBERED_CELL) return [square];
  return [square, svg("text", { ...centred, "font-size": 12, fill: textOn(fill) }, fixed(value))];
}

/**
 * @param {Axes} axes
 * @param {number[][]} values NaN for a variable that does not vary
 */
export function drawHeatMap(axes, values) {
  const { ink } = axes;
  return drawMatrix(axes, { title: "Correlation", limit: 1 }, (cell) => {
    if (values.length <= MOST_AS_SHAPES) {
      return values.flatMap((line, i) =>
        line.flatMap((value, j) => drawCell(value, { x: j * cell, y: i * cell }, cell, ink)),
      );
    }
    const size = { width: cell * values.length, height: cell * values.length };
    const rendering = cell >= 1 && "pixelated";
    return [svg("image", { href: bitmap(values, ink), ...size, "image-rendering": rendering })];
  });
}

/**
 * An entry is never drawn smaller or paler than can be seen. Those of one shade are one path.
 * @param {Axes} axes
 * @param {{row: number, column: number, value: number | null}[]} entries each pair once
 */
export function drawSparsity(axes, entries) {
  const limit = axes.names.length > 80 ? 0.3 : 0.5;
  return drawMatrix(axes, { title: "Partial correlation", limit }, (cell) => {
    const side = Math.max(cell, 1.8);
    const square = (/** @type {number} */ i, /** @type {number} */ j) =>
      `M${((j + 0.5) * cell - side / 2).toFixed(1)} ${((i + 0.5) * cell - side / 2).toFixed(1)}` +
      `h${side.toFixed(1)}v${side.toFixed(1)}h-${side.toFixed(1)}z`;
    const paths = new Map([[axes.ink.neutral, axes.names.map((_, i) => square(i, i)).join("")]]);
    for (const { row, column, value } of entries) {
      const depth = Math.max(0.2, Math.round((10 * Math.abs(value || 0)) / limit) / 10);
      const fill = value === null ? axes.ink.neutral : shade(value < 0 ? -depth : depth, axes.ink);
      paths.set(fill, (paths.get(fill) || "") + square(row, column) + square(column, row));
    }
    return Array.from(paths, ([fill, d]) => svg("path", { d, fill }));
  });
}
