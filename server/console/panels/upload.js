// Choosing a file and sending it. One that is refused is kept, for another try with other options.

import { html } from "../base/dom.js";
import { button, note, row } from "../base/widgets.js";
import { call, Failure, request } from "../client/api.js";
import { useDataset } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { update } from "../app/state.js";
import { readingOptions } from "./reading_options.js";

/** @typedef {{file: Blob, name: string, fileName?: string, fileUrl?: URL}} Source */

const FAULTS_OF_FILES = ["invalid_data", "invalid_request", "too_large"];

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

/**
 * @param {Source} source
 * @param {ReturnType<typeof readingOptions>} options
 */
function upload(source, options) {
  return perform("Reading the data", async ({ signal }) => {
    update({ view: "data" });
    const query = await options.query();
    if (!query.has("name")) query.set("name", source.name);
    try {
      const sent = { ...source, label: "Upload the data", signal };
      useDataset(await call("POST", `v1/datasets?${query}`, sent));
      options.report("");
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (!FAULTS_OF_FILES.includes(String(error.problem.code))) throw error;
      options.report(error.problem.detail);
      // The page still shows the data set before, so the error says which file it is about.
      const title = `${source.fileName || source.name} was not read`;
      throw new Failure({ ...error.problem, title });
    }
  });
}

export function uploadPanel() {
  /** @type {Source | null} */
  let last = null;
  const options = readingOptions(() => last && upload(last, options));
  const send = (/** @type {Source} */ source) => {
    if (last && last.name !== source.name) options.forNewFile();
    last = source;
    return upload(source, options);
  };
  const sendFile = (/** @type {File} */ file) =>
    send({ file, fileName: file.name, name: file.name.replace(/(.)\.\w+$/, "$1") });
  const loadExample = () =>
    perform("Reading the data", async ({ signal }) => {
      const reply = await request("GET", "console/mathmarks.csv", { signal });
      send({ file: await reply.blob(), fileUrl: new URL(reply.url), name: "mathmarks" });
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
      note("Drop a CSV, Excel, JSON or NumPy file anywhere, with a column for each variable."),
    ),
    row(
      button("Choose a file", () => input.click(), { class: "primary" }),
      input,
      button("Load the mathmarks example", loadExample),
    ),
    options.element,
  );
}
