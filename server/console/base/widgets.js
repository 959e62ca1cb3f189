// The small parts that every view uses.

import { html } from "./dom.js";

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {import("./dom.js").Attributes} attributes
 */
export function button(label, action, attributes = {}) {
  return html(
    "button",
    { type: "button", "data-key": label, onclick: () => action(), ...attributes },
    label,
  );
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control) {
  return html("label", { class: "field" }, html("span", {}, label), control);
}

/**
 * @param {Record<string, string>} labels by value
 * @param {import("./dom.js").Attributes} attributes
 */
export function choice(labels, attributes) {
  return html(
    "select",
    attributes,
    Object.entries(labels).map(([value, label]) => html("option", { value }, label)),
  );
}

/**
 * Buttons of which one is pressed.
 * @param {string[]} labels
 * @param {string} pressed
 * @param {(label: string) => void} choose
 */
export function segments(labels, pressed, choose) {
  return html(
    "div",
    { class: "segments", role: "group" },
    labels.map((label) =>
      button(label, () => choose(label), { "aria-pressed": String(label === pressed) }),
    ),
  );
}

/**
 * @param {string} title
 * @param {(Child | Child[])[]} children
 */
export function card(title, ...children) {
  return html("section", { class: "card" }, html("h2", {}, title), ...children);
}

/** @param {(Child | Child[])[]} children */
export const row = (...children) => html("div", { class: "row" }, ...children);

/** @param {(Child | Child[])[]} children */
export const note = (...children) => html("p", { class: "note" }, ...children);

/** @param {[string, string][]} entries a term and its value */
export function facts(entries) {
  return html(
    "dl",
    { class: "facts" },
    entries.map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value))),
  );
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {(Child | Child[])[]} controls
 */
export function form(label, action, ...controls) {
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    action();
  };
  return html(
    "form",
    { class: "row controls", onsubmit },
    ...controls,
    html("button", { class: "primary", "data-key": label }, label),
  );
}

/** @param {"data" | "model"} missing what a view cannot do without */
export function firstStep(missing) {
  return html(
    "p",
    { class: "card empty" },
    missing === "data"
      ? ["There is no data set yet. ", html("a", { href: "#data" }, "Load one"), "."]
      : ["There is no model yet. ", html("a", { href: "#network" }, "Find a network"), "."],
  );
}
