// Numbers and names, for reading. What is undefined is a dash.

/** @typedef {number | null | undefined} Figure */

/**
 * @param {Figure} value
 * @param {(value: number) => string} print
 */
function shown(value, print) {
  return typeof value === "number" && Number.isFinite(value)
    ? print(value).replace(/-/g, "−")
    : "–";
}

/** @param {Figure} value */
export const count = (value) => shown(value, (x) => x.toLocaleString("en"));

/** @param {Figure} value */
export const fixed = (value, places = 2) =>
  shown(value, (x) =>
    x.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places }),
  );

/** @param {Figure} value */
export const significant = (value, digits = 4) =>
  shown(value, (x) =>
    x !== 0 && Math.abs(x) < 1e-4 ? x.toExponential(digits - 1) : x.toPrecision(digits),
  );

/** @param {Figure} value */
export const pValue = (value) => shown(value, (x) => (x < 1e-4 ? "< 0.0001" : x.toFixed(4)));

/** @param {Figure} seconds */
export const duration = (seconds) =>
  shown(seconds, (x) => (x < 1 ? `${Number((1000 * x).toPrecision(2))} ms` : `${x.toFixed(1)} s`));

/**
 * @param {number} number
 * @param {string} noun
 */
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {string} key such as "left_out" */
export const words = (key) => key.charAt(0).toUpperCase() + key.slice(1).replace(/_/g, " ");

/** @param {Pair} pair */
export const edgeName = (pair) => `${pair[0]} – ${pair[1]}`;

/** @param {string[]} items */
export function listed(items, most = 4) {
  const rest = items.length - most;
  return items.slice(0, most).join(", ") + (rest > 0 ? ` and ${count(rest)} more` : "");
}

/**
 * For a figure. XML cannot hold controls, so they become their pictures, such as ␉.
 * @param {string} name
 */
export function printable(name, longest = Infinity) {
  const characters = Array.from(name.replace(/[\uFFFE\uFFFF]/g, "\uFFFD"), (character) =>
    character < " " ? String.fromCharCode(0x2400 + character.charCodeAt(0)) : character,
  );
  return characters.length > longest
    ? `${characters.slice(0, longest - 1).join("")}…`
    : characters.join("");
}
