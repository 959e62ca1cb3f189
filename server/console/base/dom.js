// Builds elements. A string is always text, and never markup, so a name cannot become a tag.

/** @typedef {Record<string, string | number | boolean | null | undefined | Function>} Attributes */

/**
 * An attribute that is a function is a listener: `onclick` for "click".
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name.slice(2), (event) => value(event));
    } else if (value === false || value === null || value === undefined) {
      element.removeAttribute(name);
    } else {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  return element;
}

/**
 * @template {Node & ParentNode} E
 * @param {E} element
 * @param {(Child | Child[])[]} children
 */
function append(element, children) {
  for (const child of children.flat()) {
    if (child) element.append(child);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return append(set(document.createElement(tag), attributes), children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return append(set(element, attributes), children);
}

/**
 * Replaces the children. The focus goes to the new element with the same `data-key`, or else to
 * the parent, so that a keyboard does not lose its place.
 * @param {HTMLElement} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  const focused = document.activeElement;
  const hadFocus = focused !== parent && parent.contains(focused);
  parent.replaceChildren(append(document.createDocumentFragment(), children));
  if (!focused || !hadFocus) return;
  const key = focused.getAttribute("data-key");
  const successor = key && parent.querySelector(`[data-key="${CSS.escape(key)}"]:not(:disabled)`);
  const target = /** @type {HTMLElement} */ (successor || set(parent, { tabindex: -1 }));
  target.focus({ preventScroll: true });
}

/** @param {string} id of an element in index.html */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}
