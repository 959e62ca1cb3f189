// Intervals in a table's cells: as text, and as a small plot on an axis that the rows share.

import { svg } from "./dom.js";

/** @typedef {{lower: number, upper: number, centre?: number}} Interval */

const [WIDTH, HEIGHT, MARGIN] = [120, 20, 5];

/**
 * @param {Interval | null} interval
 * @param {(value: number) => string} print
 */
export const intervalText = (interval, print) =>
  interval ? `${print(interval.lower)} to ${print(interval.upper)}` : "–";

/**
 * Gives the function that plots one row. The axis covers all the intervals, and zero.
 * @param {(Interval | null)[]} all
 */
export function intervalPlotter(all) {
  const low = all.reduce((least, interval) => Math.min(least, interval ? interval.lower : 0), 0);
  const high = all.reduce((most, interval) => Math.max(most, interval ? interval.upper : 0), 0);
  const x = (/** @type {number} */ value) =>
    MARGIN + ((WIDTH - 2 * MARGIN) * (value - low)) / (high - low || 1);
  return (/** @type {(Interval | null)[]} */ intervals) =>
    svg(
      "svg",
      { class: "intervals", width: WIDTH, height: HEIGHT, "aria-hidden": "true" },
      svg("line", { class: "zero", x1: x(0), x2: x(0), y2: HEIGHT }),
      intervals.map((interval, i) => {
        const y = (HEIGHT * (i + 0.5)) / intervals.length;
        return (
          interval &&
          svg(
            "g",
            { class: `series-${i}` },
            svg("line", { x1: x(interval.lower), x2: x(interval.upper), y1: y, y2: y }),
            interval.centre !== undefined &&
              svg("circle", { cx: x(interval.centre), cy: y, r: 2.8 }),
          )
        );
      }),
    );
}
