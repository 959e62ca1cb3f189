// Puts the page together.

import { mountActivity } from "./activity.js";
import { mountAddress } from "./address.js";
import { byId, html, set } from "./dom.js";
import { count, words } from "./format.js";
import { mountKey } from "./key.js";
import { state, watch } from "./state.js";
import { mountTheme } from "./theme.js";
import { mountData } from "./view_data.js";
import { mountEstimates } from "./view_estimates.js";
import { mountJobs } from "./view_jobs.js";
import { mountNetwork } from "./view_network.js";
import { mountRanking } from "./view_ranking.js";
import { mountReference } from "./view_reference.js";
import { mountStability } from "./view_stability.js";

const VIEWS = {
  data: mountData,
  network: mountNetwork,
  estimates: mountEstimates,
  ranking: mountRanking,
  stability: mountStability,
  jobs: mountJobs,
  reference: mountReference,
};

/**
 * @param {string} name
 * @param {(page: HTMLElement) => void} mount
 */
function addView(name, mount) {
  const link = html("a", { href: `#${name}` }, words(name));
  const page = html("section", { id: `view-${name}`, class: "view", "aria-label": words(name) });
  byId("tabs").append(link);
  byId("views").append(page);
  watch(["view"], () => {
    page.hidden = state.view !== name;
    set(link, { "aria-current": state.view === name && "page" });
  });
  mount(page);
}

function showDatasetName() {
  const { dataset } = state;
  const name = dataset && (dataset.name || dataset.id);
  byId("dataset").textContent = dataset && `${name} · ${count(dataset.n)} × ${count(dataset.p)}`;
  document.title = name ? `${name} · smed` : "smed";
}

mountTheme();
mountKey();
mountActivity();
mountAddress(Object.keys(VIEWS));
for (const [name, mount] of Object.entries(VIEWS)) addView(name, mount);
watch(["dataset"], showDatasetName);
