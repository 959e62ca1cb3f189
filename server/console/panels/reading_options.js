// The options of an upload. They are read from the OpenAPI file, so they are always this daemon's.

import { fill, html, set } from "../base/dom.js";
import { choice, field, form } from "../base/widgets.js";
import { openApi } from "../client/api.js";
import { errorNotice, problemIn } from "../app/notices.js";

/** @param {any} parameter of the upload, in the OpenAPI file */
function optionField({ name, description, schema }) {
  /** @type {string[] | undefined} */
  const values = schema.type === "boolean" ? ["true", "false"] : schema.enum;
  const usual = schema.default === undefined ? "" : String(schema.default);
  const unset = name === "prepare" ? "default (no)" : "detect";
  const control = values
    ? choice(
        Object.fromEntries([
          ["", usual ? `default (${usual})` : unset],
          ...values.map((value) => [value, value]),
        ]),
        { name },
      )
    : schema.type === "array"
      ? html("textarea", { name, rows: 1, placeholder: "one a line" })
      : html("input", { name, placeholder: usual });
  return set(field(name, control), { title: description });
}

/** @param {HTMLFormElement} options */
function queryOf(options) {
  const query = new URLSearchParams();
  for (const [name, text] of new FormData(options)) {
    for (const value of String(text).split(/\r?\n/).filter(Boolean)) query.append(name, value);
  }
  return query;
}

/**
 * An error names an option as name=value, or as the option "name".
 * @param {HTMLFormElement} options
 * @param {string} detail
 */
function markNamedOptions(options, detail) {
  for (const control of options.querySelectorAll("[name]")) {
    const name = control.getAttribute("name");
    control.classList.toggle("named", new RegExp(`\\b${name}=|option "${name}"`).test(detail));
  }
}

/** @param {() => unknown} readAgain */
export function readingOptions(readAgain) {
  const [fields, inForce] = [html("div", { class: "options" }), html("strong")];
  const options = form("Read the file again", readAgain, fields);
  const again = set(/** @type {HTMLElement} */ (options.lastChild), { hidden: true });
  const summary = html("summary", {}, "Reading options", inForce);
  const element = html("details", { id: "options" }, summary, options);
  let used = "";
  const describe = async () => {
    const { parameters } = (await openApi()).paths["/v1/datasets"].post;
    const inQuery = parameters.filter((/** @type {any} */ parameter) => parameter.in === "query");
    if (!fields.querySelector("[name]")) fill(fields, inQuery.map(optionField));
  };
  element.addEventListener("toggle", () =>
    describe().catch((error) => fill(fields, errorNotice(problemIn(error)))),
  );
  return {
    element,
    /** Options that were set for one file must not change the next, unless edited since. */
    forNewFile() {
      if (String(queryOf(options)) === used) options.reset();
    },
    async query() {
      await describe();
      const query = queryOf(options);
      [used, again.hidden] = [String(query), false];
      inForce.textContent = used && `: ${[...new Set(query.keys())].join(", ")}`;
      return query;
    },
    /** @param {string} refusal its detail, or "" if the file was read */
    report(refusal) {
      markNamedOptions(options, refusal);
      element.open = Boolean(refusal);
    },
  };
}
