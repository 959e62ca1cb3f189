// Puts the page together.

import { byId, html, set } from "./base/dom.js";
import { count, words } from "./base/format.js";
import { mountKey } from "./client/key.js";
import { mountActivity } from "./app/activity.js";
import { mountAddress } from "./app/address.js";
import { state, watch } from "./app/state.js";
import { mountTheme } from "./app/theme.js";
import { mountData } from "./views/data.js";
import { mountEstimates } from "./views/estimates.js";
import { mountJobs } from "./views/job_list.js";
import { mountNetwork } from "./views/network.js";
import { mountRanking } from "./views/ranking.js";
import { mountReference } from "./views/reference.js";
import { mountStability } from "./views/stability.js";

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
