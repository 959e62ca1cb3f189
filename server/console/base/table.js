// A table that sorts by any column, and shows its rows a page at a time.

import { fill, html, set } from "./dom.js";
import { count } from "./format.js";
import { button, note, row } from "./widgets.js";

/**
 * `key` is what the column sorts by, and what it shows unless there is a `cell`.
 * @template Item
 * @typedef {{label: string, key?: (item: Item) => string | number | null | undefined,
 *   cell?: (item: Item) => Child | Child[], numeric?: boolean}} Column
 */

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
  const [body, footer] = [html("tbody"), html("div")];
  let [ordered, shown] = [items, PAGE];
  const show = () => {
    fill(
      body,
      ordered.slice(0, shown).map((item) => tableRow(columns, item)),
    );
    fill(
      footer,
      shown < items.length &&
        row(
          note(`${count(shown)} of ${count(items.length)} rows`),
          button("Show more", () => {
            shown *= 4;
            show();
          }),
        ),
    );
  };
  const heads = columns.map(({ label: name, key, numeric }) => {
    const head = html("th", { scope: "col", class: numeric && "numeric" });
    head.append(
      !key
        ? name
        : button(name, () => {
            const descending = head.getAttribute("aria-sort") === "ascending";
            for (const other of heads) set(other, { "aria-sort": null });
            set(head, { "aria-sort": descending ? "descending" : "ascending" });
            ordered = sorted(items, key, descending ? -1 : 1);
            show();
          }),
    );
    return head;
  });
  show();
  const whole = html(
    "table",
    { "aria-label": label },
    html("thead", {}, html("tr", {}, heads)),
    body,
  );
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
