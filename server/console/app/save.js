// Files for the user to keep.

import { html } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { request } from "../client/api.js";
import { perform } from "./activity.js";

const FORMAT_LABELS = { csv: "CSV", mtx: "MTX", graphml: "GraphML", dot: "DOT", json: "JSON" };
const DOWNLOAD_MILLISECONDS = 60000;

/**
 * @param {Blob} blob
 * @param {string} name
 */
function saveBlob(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/**
 * @param {SVGSVGElement} figure
 * @param {string} name
 */
export function saveSvg(figure, name) {
  saveBlob(
    new Blob([new XMLSerializer().serializeToString(figure)], { type: "image/svg+xml" }),
    name,
  );
}

/**
 * These fetch the file, because a plain link could not carry the key.
 * @param {string} job
 * @param {(keyof typeof FORMAT_LABELS)[]} formats
 */
export function exportButtons(job, formats) {
  return formats.map((format) =>
    button(FORMAT_LABELS[format], () =>
      perform(
        "Exporting",
        async ({ signal }) => {
          const options = {
            label: `Export as ${FORMAT_LABELS[format]}`,
            saveAs: `${job}.${format}`,
            signal,
          };
          const reply = await request("GET", `v1/jobs/${job}/result?format=${format}`, options);
          saveBlob(await reply.blob(), options.saveAs);
        },
        `export ${format}`,
      ),
    ),
  );
}
