// A table that sorts by any column, and shows its rows a page at a time.

import { fill, html } from "./dom.js";
import { count } from "./format.js";
import { button, note, row } from "./widgets.js";

/**
 * `key` is what the column sorts by, and what it shows unless there is a `cell`.
 * @template Item
 * @typedef {{label: string, key?: (item: Item) => string | number | null | undefined,
 *   cell?: (item: Item) => Child | Child[], numeric?: boolean}} Column
 */

/** @typedef {{by: string, direction: number, shown: number}} View */

/** @type {Map<string, View>} By label, so that a table that is drawn again keeps its order. */
const views = new Map();

const PAGE = 100;
const collator = new Intl.Collator("en", { numeric: true });

/**
 * What is undefined comes last, in either direction.
 * @template Item
 * @param {Item[]} items
 * @param {NonNullable<Column<Item>["key"]>} key
 * @param {number} direction
 */
function sorted(items, key, direction) {
  return [...items].sort((first, second) => {
    const [a, b] = [key(first), key(second)];
    if (typeof a === "number" && typeof b === "number") return direction * (a - b);
    if (typeof a === "string" && typeof b === "string") return direction * collator.compare(a, b);
    return Number(a === null || a === undefined) - Number(b === null || b === undefined);
  });
}

/**
 * @template Item
 * @param {Column<Item>[]} columns
 * @param {Item} item
 */
function tableRow(columns, item) {
  return html(
    "tr",
    {},
    columns.map(({ key, cell, numeric }) =>
      html("td", { class: numeric && "numeric" }, cell ? cell(item) : key && String(key(item))),
    ),
  );
}

/**
 * @template Item
 * @param {string} label
 * @param {Column<Item>[]} columns
 * @param {Item[]} items
 */
export function table(label, columns, items) {
  const [heads, body, footer] = [html("tr"), html("tbody"), html("div")];
  let view = views.get(label) || { by: "", direction: 1, shown: PAGE };
  const change = (/** @type {Partial<View>} */ changes) => {
    views.set(label, (view = { ...view, ...changes }));
    show();
  };
  const head = (/** @type {Column<Item>} */ { label: by, key, numeric }) => {
    const direction = key && view.by === by ? view.direction : 0;
    const order = direction !== 0 && (direction > 0 ? "ascending" : "descending");
    const sort = () => change({ by, direction: -direction || 1 });
    const attributes = { scope: "col", class: numeric && "numeric", "aria-sort": order };
    return html("th", attributes, key ? button(by, sort) : by);
  };
  const show = () => {
    const { by, direction, shown } = view;
    const { key } = columns.find((column) => column.label === by) || { key: null };
    const page = (key ? sorted(items, key, direction) : items).slice(0, shown);
    const rows = page.map((item) => tableRow(columns, item));
    const more = button("Show more", () => change({ shown: 4 * shown }));
    const extent = note(`${count(shown)} of ${count(items.length)} rows`);
    fill(heads, columns.map(head));
    fill(body, rows);
    fill(footer, shown < items.length && row(extent, more));
  };
  show();
  const whole = html("table", { "aria-label": label }, html("thead", {}, heads), body);
  return html("div", {}, html("div", { class: "scrolls" }, whole), footer);
}

/**
 * @template Item
 * @param {string} label
 * @param {(item: Item) => number | null | undefined} key
 * @param {(value: number | null | undefined) => string} print
 * @returns {Column<Item>}
 */
export function numbers(label, key, print) {
  return { label, key, cell: (item) => print(key(item)), numeric: true };
}
