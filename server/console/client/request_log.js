// The drawer that shows each of the user's actions as a curl line.

import { byId, html } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { curlLine } from "./curl.js";
import { currentKey } from "./key.js";

const KEPT = 50;

/**
 * A page that is neither on loopback nor on HTTPS has no clipboard, and only selects the line.
 * @param {HTMLElement} line
 */
async function copy(line) {
  /** @type {Selection} */ (getSelection()).selectAllChildren(line);
  if (navigator.clipboard) await navigator.clipboard.writeText(String(line.textContent));
}

/**
 * @param {string} method
 * @param {URL} url
 * @param {import("./api.js").RequestOptions} options
 */
export function logRequest(method, url, options) {
  const text = curlLine(method, url, options, Boolean(currentKey()));
  const line = html("code", { tabindex: 0 }, text);
  const list = byId("requests");
  list.prepend(
    html(
      "li",
      {},
      html("span", {}, options.label),
      line,
      button("Copy", () => copy(line)),
    ),
  );
  if (list.children.length > KEPT) list.children[KEPT].remove();
  if (!options.unasked) byId("last-request").textContent = text.slice(0, 300);
}
