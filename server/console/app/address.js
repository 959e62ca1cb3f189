// The address bar, as #VIEW/DATASET/JOB, so that a reload or a link comes back to the same place.

import { loadDataset, loadJob, showJob } from "./actions.js";
import { perform } from "./activity.js";
import { state, update, watch } from "./state.js";

function writeAddress() {
  const parts = [state.view, state.dataset && state.dataset.id, state.fitted && state.fitted.job];
  history.replaceState(null, "", `#${parts.filter(Boolean).join("/")}`);
}

/** @param {string[]} views */
async function readAddress(views) {
  const [name, dataset, job] = location.hash.slice(1).split("/");
  const view = views.includes(name) ? name : views[0];
  // Going back within one data set changes the view, and keeps the work.
  const elsewhere = dataset && !(state.dataset && state.dataset.id === dataset);
  update({ view });
  if (elsewhere) {
    await perform("Opening", async (task) => {
      await loadDataset(dataset, task);
      if (job) await showJob(await loadJob(job, task), task);
      update({ view });
    });
  }
  writeAddress();
}

/** @param {string[]} views */
export function mountAddress(views) {
  addEventListener("hashchange", () => readAddress(views));
  readAddress(views);
  watch(["view", "dataset", "fitted"], writeAddress);
}
