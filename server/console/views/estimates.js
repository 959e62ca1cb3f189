// The current model's estimates, by maximum likelihood and by score matching, side by side.

import { fill, html } from "../base/dom.js";
import { count, duration, edgeName, fixed, pValue, significant } from "../base/format.js";
import { intervalPlotter, intervalText } from "../base/intervals.js";
import { numbers, table } from "../base/table.js";
import { button, card, firstStep, note, row } from "../base/widgets.js";
import { Failure } from "../client/api.js";
import { runJob } from "../client/jobs.js";
import { currentDataset, currentFitRequest } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { byParameter } from "../app/graph.js";
import { errorNotice, warningNotices } from "../app/notices.js";
import { exportButtons } from "../app/save.js";
import { state, watch } from "../app/state.js";

/** @typedef {{label: string, job: Job, fit: Fit}} Estimate */

const Z_95 = 1.959963984540054;

/** @param {Parameter} parameter */
const waldInterval = ({ estimate, std_error }) =>
  std_error
    ? { centre: estimate, lower: estimate - Z_95 * std_error, upper: estimate + Z_95 * std_error }
    : null;

/**
 * A model too large for standard errors is fitted without them. If one estimator fails, the other
 * is still shown.
 * @param {{estimator: string, inference: boolean}} json the request
 * @param {HTMLElement[]} notices gets what went wrong
 * @param {Task} task
 * @returns {Promise<Estimate[]>}
 */
async function estimateBy(json, notices, task) {
  const label = json.estimator.toUpperCase();
  try {
    const job = await runJob("fits", json, `Fit the ${label}`, task);
    return [{ label, job, fit: job.result }];
  } catch (error) {
    if (!(error instanceof Failure) || task.signal.aborted) throw error;
    const retry = json.inference && error.problem.code === "too_large";
    notices.push(
      errorNotice({
        ...error.problem,
        title: retry ? `The ${label} has no intervals` : `No ${label}`,
      }),
    );
    return retry ? estimateBy({ ...json, inference: false }, notices, task) : [];
  }
}

/** @param {Estimate[]} estimates */
function comparisonTable(estimates) {
  return table(
    "Estimators",
    [
      { label: "Estimator", cell: ({ label }) => html("strong", {}, label) },
      numbers("Log-likelihood", ({ fit }) => fit.log_likelihood, fixed),
      numbers("AIC", ({ fit }) => fit.aic, fixed),
      numbers("BIC", ({ fit }) => fit.bic, fixed),
      numbers("Deviance", ({ fit }) => fit.deviance, fixed),
      numbers("df", ({ fit }) => fit.df, count),
      numbers("p-value", ({ fit }) => fit.p_value, pValue),
      numbers("Time", ({ job }) => job.seconds, duration),
      { label: "Export", cell: ({ job }) => row(exportButtons(job.id, ["csv", "mtx", "json"])) },
    ],
    estimates,
  );
}

/**
 * The members of a class share a parameter. Both fits have the parameters in the same order.
 * @template {{parameter: number | null}} Entry
 * @param {string} title
 * @param {Estimate[]} estimates
 * @param {import("../base/table.js").Column<Entry>[]} leading
 * @param {Entry[]} entries of K
 */
function entryCard(title, estimates, leading, entries) {
  const shared = [...byParameter(entries)].filter(([, members]) => members.length > 1);
  const classes = new Map(
    shared
      .map(([u]) => Number(u))
      .sort((a, b) => a - b)
      .map((u, i) => [u, i + 1]),
  );
  const at = (/** @type {Entry} */ entry, i = 0) =>
    estimates[i].fit.parameters[Number(entry.parameter)];
  const intervals = (/** @type {Entry} */ entry) =>
    estimates.map((_, i) => waldInterval(at(entry, i)));
  const plot = intervalPlotter(entries.flatMap(intervals));
  /** @type {typeof leading} */
  const figures = estimates.flatMap(({ label }, i) => [
    numbers(label, (entry) => at(entry, i).estimate, significant),
    {
      label: "95% interval",
      numeric: true,
      cell: (entry) => intervalText(intervals(entry)[i], (x) => significant(x, 3)),
    },
  ]);
  if (classes.size > 0)
    figures.unshift(numbers("Class", (entry) => classes.get(Number(entry.parameter)), count));
  return (
    entries.length > 0 &&
    card(
      title,
      table(
        title,
        [
          ...leading,
          ...figures,
          {
            label: estimates.map(({ label }, i) => `${"●○"[i]} ${label}`).join("  "),
            cell: (entry) => plot(intervals(entry)),
          },
          numbers(`${estimates[0].label} p-value`, (entry) => at(entry).p_value, pValue),
        ],
        entries,
      ),
    )
  );
}

/** @param {Estimate[]} estimates */
function entryCards(estimates) {
  const { vertices = [], edges = [] } = estimates[0].fit;
  return [
    entryCard(
      "Edges: off the diagonal of K",
      estimates,
      [
        { label: "Edge", key: ({ from, to }) => edgeName([from, to]) },
        numbers(
          "Partial correlation",
          (edge) => edge.partial_correlation,
          (value) => fixed(value, 3),
        ),
      ],
      edges,
    ),
    entryCard(
      "Vertices: the diagonal of K",
      estimates,
      [{ label: "Variable", key: ({ name }) => name }],
      vertices,
    ),
  ];
}

/** @param {HTMLElement} page */
function estimateBoth(page) {
  fill(
    page,
    html(
      "div",
      { class: "card empty" },
      button("Fit both estimators", () => estimateBoth(page)),
    ),
  );
  return perform(
    "Estimating",
    async (task) => {
      /** @type {HTMLElement[]} */
      const notices = [];
      const json = { dataset: currentDataset().id, ...currentFitRequest(), inference: true };
      const estimates = [
        ...(await estimateBy({ ...json, estimator: "mle" }, notices, task)),
        ...(await estimateBy({ ...json, estimator: "sme" }, notices, task)),
      ];
      const warnings = new Map(
        estimates.flatMap(({ fit }) => fit.warnings).map((item) => [item.detail, item]),
      );
      fill(
        page,
        notices,
        warningNotices([...warnings.values()]),
        estimates.length > 0 && [
          card(
            "Maximum likelihood beside score matching",
            comparisonTable(estimates),
            note("Intervals and p-values are optimistic for a model that these same data chose."),
          ),
          ...entryCards(estimates),
        ],
      );
    },
    "estimates",
  );
}

/** @param {HTMLElement} page */
export function mountEstimates(page) {
  watch(
    ["dataset", "graph", "standardize"],
    () => {
      if (state.graph) estimateBoth(page);
      else fill(page, firstStep(state.dataset ? "model" : "data"));
    },
    "estimates",
  );
}
