// The data: what was read, its recipe, its warnings, its variables and their correlations.

import { fill, html } from "../base/dom.js";
import { count, listed, significant, words } from "../base/format.js";
import { numbers, table } from "../base/table.js";
import { card, facts, note } from "../base/widgets.js";
import { call } from "../client/api.js";
import { latestOnly } from "../client/jobs.js";
import { errorNotice, problemIn, warningNotices } from "../app/notices.js";
import { state, update, watch } from "../app/state.js";
import { correlationPanel } from "../panels/correlations.js";
import { searchForm } from "../panels/search.js";
import { storedPanel } from "../panels/stored.js";
import { uploadPanel } from "../panels/upload.js";

/** Past the first count the statistics are too large, and only so many variables are shown. */
const [MOST_WHOLE, SAMPLED] = [600, 100];

/**
 * Any value of `detected`, in words.
 * @param {unknown} value
 * @returns {string}
 */
function described(value) {
  if (Array.isArray(value)) return listed(value.map(described), 8) || "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return count(value);
  if (typeof value === "string") return /[\p{L}\p{N}]/u.test(value) ? value : JSON.stringify(value);
  if (!value) return "none";
  return Object.entries(value)
    .map(([key, part]) => `${key}: ${described(part)}`)
    .join(", ");
}

/** The fields of a recipe are shown where they are not these. */
const PLAIN = { missing: "drop", transform: "none", correlation: "pearson" };

/** @param {Dataset} dataset */
function summary({ id, name, n, effective_n, p, labels, centered, recipe, detected, warnings }) {
  const chosen = Object.entries(recipe).filter(
    ([key, value]) => key in PLAIN && !Object.values(PLAIN).includes(String(value)),
  );
  const effective = effective_n < n ? Math.round(effective_n) : null;
  const details = { effective_n: effective, labels, ...detected, ...Object.fromEntries(chosen) };
  const read = Object.entries(details).filter(([, value]) => described(value) !== "none");
  return [
    html("h1", {}, name || id),
    facts([
      ["Rows", count(n)],
      ["Variables", count(p)],
      ["Centred", described(centered)],
      ...read.map(
        ([key, value]) => /** @type {[string, string]} */ ([words(key), described(value)]),
      ),
    ]),
    ...recipe.reasons.map((reason) => note(reason)),
    ...warningNotices(warnings),
  ];
}

/** @param {string} name */
function includeBox(name) {
  const onchange = () => {
    const excluded = new Set(state.excluded);
    if (!excluded.delete(name)) excluded.add(name);
    update({ excluded });
  };
  const checked = !state.excluded.has(name);
  return html(
    "label",
    { class: state.blamed.has(name) ? "check blamed" : "check" },
    html("input", { type: "checkbox", checked, onchange }),
    name,
  );
}

/**
 * Those at fault come first.
 * @param {Dataset} dataset
 * @param {Statistics} statistics of its first variables
 */
function variableTable({ variables }, { mean, covariance }) {
  const atFault = (/** @type {number} */ v) => Number(state.blamed.has(variables[v]));
  return table(
    "Variables",
    [
      { label: "Name", key: (v) => variables[v], cell: (v) => includeBox(variables[v]) },
      numbers("Mean", (v) => mean && mean[v], significant),
      numbers("SD", (v) => covariance[v] && Math.sqrt(covariance[v][v]), significant),
    ],
    [...variables.keys()].sort((a, b) => atFault(b) - atFault(a)),
  );
}

/**
 * Returns the function that draws them.
 * @param {HTMLElement} parent
 * @param {Dataset} dataset
 * @param {Task} task
 */
async function loadStatistics(parent, dataset, { signal }) {
  const subset = dataset.p > MOST_WHOLE ? dataset.variables.slice(0, SAMPLED) : [];
  const query = String(new URLSearchParams(subset.map((name) => ["variable", name])));
  const path = `v1/datasets/${dataset.id}/statistics${query && "?"}${query}`;
  const statistics = await call("GET", path, {
    label: "Read the statistics",
    unasked: true,
    signal,
  });
  const [heatMap, list] = [correlationPanel(statistics), html("div", { class: "tall" })];
  fill(
    parent,
    card(
      query ? `Correlations of the first ${SAMPLED} variables` : "Correlations",
      heatMap.element,
    ),
    card("Variables", list, note("A search uses those that are ticked.")),
  );
  return () => {
    fill(list, variableTable(dataset, statistics));
    heatMap.draw();
  };
}

function statisticsPanel() {
  const panel = html("div", { class: "bench wide-side" });
  const startTask = latestOnly();
  let [draw, width] = [() => {}, 0];
  watch(
    ["dataset"],
    async () => {
      const task = startTask();
      fill(panel);
      draw = () => {};
      try {
        if (state.dataset) draw = await loadStatistics(panel, state.dataset, task);
        draw();
      } catch (error) {
        if (!task.signal.aborted) fill(panel, errorNotice(problemIn(error)));
      }
    },
    "data",
  );
  watch(["blamed", "dark"], () => draw(), "data");
  new ResizeObserver(() => {
    if (panel.clientWidth !== width) requestAnimationFrame(() => draw());
    width = panel.clientWidth;
  }).observe(panel);
  return panel;
}

/** @param {HTMLElement} page */
export function mountData(page) {
  const about = html("div", { id: "summary", class: "stack" });
  const current = html("section", { class: "card" }, about, searchForm());
  watch(["dataset"], () => {
    page.classList.toggle("loaded", Boolean(state.dataset));
    current.hidden = !state.dataset;
    fill(about, state.dataset && summary(state.dataset));
  });
  page.append(uploadPanel(), current, statisticsPanel(), storedPanel());
}
