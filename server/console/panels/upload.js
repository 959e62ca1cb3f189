// Choosing a file and sending it. The options are read from the OpenAPI file, so they are always
// those of this daemon. Where an error names some, they are marked, and the file is kept for
// another try.

import { fill, html, set } from "../base/dom.js";
import { button, choice, field, form, note, row } from "../base/widgets.js";
import { call, Failure, openApi, request } from "../client/api.js";
import { useDataset } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { update } from "../app/state.js";

/** @typedef {{file: Blob, fileName: string, name: string}} Source */

/** @param {any} parameter of the upload, in the OpenAPI file */
function optionField({ name, description, schema }) {
  /** @type {string[] | undefined} */
  const values = schema.type === "boolean" ? ["true", "false"] : schema.enum;
  const usual = schema.default === undefined ? "" : String(schema.default);
  const control = values
    ? choice(
        Object.fromEntries([
          ["", usual ? `default (${usual})` : "detect"],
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

/** @param {(file: File) => void} take */
function acceptDrops(take) {
  const hasFiles = (/** @type {DragEvent} */ { dataTransfer }) =>
    Boolean(dataTransfer && dataTransfer.types.includes("Files"));
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    take(/** @type {DataTransfer} */ (event.dataTransfer).files[0]);
  });
}

/** The options, and `send`, which uploads a file with them. */
function uploader() {
  /** @type {Source | null} */
  let last = null;
  const fields = html("div", { class: "options" });
  const options = form("Read the file again", () => last && send(last), fields);
  const inForce = html("strong");
  const details = html(
    "details",
    { id: "options" },
    html("summary", {}, "Reading options", inForce),
    options,
  );
  const again = set(/** @type {HTMLElement} */ (options.querySelector("button")), { hidden: true });
  const describe = async () => {
    const { parameters } = (await openApi()).paths["/v1/datasets"].post;
    const inQuery = parameters.filter((/** @type {any} */ parameter) => parameter.in === "query");
    if (!fields.firstChild) fill(fields, inQuery.map(optionField));
  };
  const send = (/** @type {Source} */ source) =>
    perform("Reading the data", async ({ signal }) => {
      [last, again.hidden] = [source, false];
      update({ view: "data" });
      await describe();
      markNamedOptions(options, "");
      const query = queryOf(options);
      inForce.textContent = String(query) && `: ${[...new Set(query.keys())].join(", ")}`;
      if (!query.has("name")) query.set("name", source.name);
      try {
        useDataset(
          await call("POST", `v1/datasets?${query}`, {
            ...source,
            label: "Upload the data",
            signal,
          }),
        );
      } catch (error) {
        if (error instanceof Failure) markNamedOptions(options, error.problem.detail);
        details.open = true;
        throw error;
      }
    });
  details.addEventListener("toggle", describe);
  return { details, options, send };
}

export function uploadPanel() {
  const { details, options, send } = uploader();
  const sendFile = (/** @type {File} */ file) =>
    send({ file, fileName: file.name, name: file.name.replace(/(.)\.\w+$/, "$1") });
  const loadExample = () =>
    perform("Reading the data", async ({ signal }) => {
      const file = await (await request("GET", "console/mathmarks.csv", { signal })).blob();
      options.reset();
      await send({ file, fileName: "api/examples/mathmarks.csv", name: "mathmarks" });
    });
  const input = html("input", { id: "file", type: "file", hidden: true });
  input.addEventListener("change", () => {
    if (input.files && input.files[0]) sendFile(input.files[0]);
    input.value = "";
  });
  acceptDrops(sendFile);
  return html(
    "section",
    { class: "card upload" },
    html(
      "div",
      { class: "welcome" },
      html("h1", {}, "See which variables depend on which"),
      note("Drop a table anywhere on this page, with a column for each variable."),
    ),
    row(
      button("Choose a file", () => input.click(), { class: "primary" }),
      input,
      button("Load the mathmarks example", loadExample),
    ),
    details,
  );
}
