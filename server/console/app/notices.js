// Errors and warnings, in the daemon's own words, with the variables at fault.

import { byId, fill, html } from "../base/dom.js";
import { count } from "../base/format.js";
import { button } from "../base/widgets.js";
import { Failure } from "../client/api.js";
import { update, state } from "./state.js";

const MOST_NAMES = 30;

/** @param {string[]} names */
function chips(names) {
  return (
    names.length > 0 &&
    html(
      "ul",
      { class: "chips", "aria-label": "Variables" },
      names.slice(0, MOST_NAMES).map((name) => html("li", {}, name)),
      names.length > MOST_NAMES && html("li", {}, `and ${count(names.length - MOST_NAMES)} more`),
    )
  );
}

/** @param {Problem} problem */
const blamedBy = (problem) => problem.variables || (problem.column ? [problem.column] : []);

/**
 * @param {unknown} error
 * @returns {Problem}
 */
export function problemIn(error) {
  if (error instanceof Failure) return error.problem;
  console.error(error);
  return { title: "The console failed", detail: String(error) };
}

/** @param {Problem} problem */
export function errorNotice(problem) {
  return html(
    "div",
    { class: "notice error" },
    html("p", {}, html("strong", {}, `${problem.title}. `), problem.detail),
    chips(blamedBy(problem)),
  );
}

/** @param {Warning[]} warnings */
export function warningNotices(warnings) {
  return warnings.map((warning) =>
    html(
      "div",
      { class: "notice warning" },
      html("p", {}, warning.detail),
      chips(warning.variables),
    ),
  );
}

export function clearNotices() {
  fill(byId("notices"));
  if (state.blamed.size > 0) update({ blamed: new Set() });
}

/** @param {HTMLElement[]} notices */
function announce(notices) {
  fill(byId("notices"), notices, notices.length > 0 && button("Dismiss", clearNotices));
  if (notices.length > 0) byId("notices").scrollIntoView({ block: "nearest" });
}

/** @param {Problem} problem */
export function showProblem(problem) {
  announce([errorNotice(problem)]);
  update({ blamed: new Set(blamedBy(problem)) });
}

/** @param {Warning[]} warnings */
export function showWarnings(warnings) {
  announce(warningNotices(warnings));
}
