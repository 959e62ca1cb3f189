// The data sets that the daemon already has.

import { fill, html } from "../base/dom.js";
import { count } from "../base/format.js";
import { numbers, table } from "../base/table.js";
import { button, card, row } from "../base/widgets.js";
import { call, request } from "../client/api.js";
import { loadDataset, useDataset } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { errorNotice, problemIn } from "../app/notices.js";
import { state, watch } from "../app/state.js";

/**
 * @param {Dataset} dataset
 * @param {() => Promise<void>} refresh
 */
function remove({ id, name }, refresh) {
  if (!confirm(`Delete ${name || id} from the daemon? This cannot be undone.`)) return;
  perform("Deleting", async () => {
    await request("DELETE", `v1/datasets/${id}`, { label: "Delete a data set" });
    if (state.dataset && state.dataset.id === id) useDataset(null);
    else await refresh();
  });
}

/**
 * @param {Dataset[]} items
 * @param {() => Promise<void>} refresh
 */
function datasetTable(items, refresh) {
  const open = (/** @type {Dataset} */ { id }) =>
    perform("Opening", async (task) => {
      await loadDataset(id, task);
      scrollTo(0, 0);
    });
  return table(
    "Stored data sets",
    [
      { label: "Name", key: ({ name, id }) => name || id },
      numbers("Rows", ({ n }) => n, count),
      numbers("Variables", ({ p }) => p, count),
      {
        label: "Uploaded",
        key: (item) => item.created_at,
        cell: (item) => new Date(item.created_at).toLocaleString(),
      },
      {
        label: "",
        cell: (item) =>
          row(
            button("Open", () => open(item)),
            button("Delete", () => remove(item, refresh)),
          ),
      },
    ],
    items,
  );
}

export function storedPanel() {
  const panel = html("div", { id: "stored" });
  let limit = 20;
  const refresh = async () => {
    try {
      const { items, next } = await call("GET", `v1/datasets?limit=${limit}`);
      const more =
        next &&
        limit < 1000 &&
        button("Show older", () => {
          limit = Math.min(5 * limit, 1000);
          refresh();
        });
      fill(
        panel,
        items.length > 0 && card("Stored data sets", datasetTable(items, refresh), row(more)),
      );
    } catch (error) {
      fill(panel, errorNotice(problemIn(error)));
    }
  };
  watch(["dataset"], refresh, "data");
  return panel;
}
