// A bootstrap: how often each edge is found again, and how its partial correlation varies.

import { fill, html } from "../base/dom.js";
import { edgeName, fixed, plural } from "../base/format.js";
import { intervalPlotter, intervalText } from "../base/intervals.js";
import { table } from "../base/table.js";
import { card, choice, field, firstStep, form, note, row } from "../base/widgets.js";
import { runJob } from "../client/jobs.js";
import { currentDataset, currentFitRequest, searchedVariables } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { allEdges, edgeKey } from "../app/graph.js";
import { warningNotices } from "../app/notices.js";
import { exportButtons } from "../app/save.js";
import { state, update, watch } from "../app/state.js";

/**
 * @param {string} repeated
 * @param {object} options
 */
function resample(repeated, options) {
  const inner =
    repeated === "fit"
      ? { ...currentFitRequest(), estimator: "mle" }
      : { variables: searchedVariables(), ...state.search };
  const json = { dataset: currentDataset().id, [repeated]: inner, ...options };
  return perform(
    "Resampling",
    async (task) => update({ bootstrap: await runJob("bootstraps", json, "Bootstrap", task) }),
    "stability",
  );
}

function bootstrapForm() {
  const search = `The ${state.search.method || "stepwise"} search`;
  const repeated = choice(
    state.graph ? { search, fit: "The fit of the current model" } : { search },
    { name: "repeated" },
  );
  const replicates = html("input", {
    name: "replicates",
    type: "number",
    min: 1,
    value: 200,
    required: true,
  });
  const seed = html("input", { name: "seed", type: "number", min: 0, value: 1, required: true });
  const start = () =>
    resample(repeated.value, { replicates: replicates.valueAsNumber, seed: seed.valueAsNumber });
  return html(
    "div",
    { class: "card" },
    note(
      "Draws the rows again and again, to see how often each edge is found, and how strong. ",
      "A search gets half of the rows each time.",
    ),
    form(
      "Run the bootstrap",
      start,
      field("Repeat", repeated),
      field("Replicates", replicates),
      field("Seed", seed),
    ),
  );
}

const ESTIMATE = {
  label: "Partial correlation",
  numeric: true,
  key: (/** @type {StableEdge} */ { estimate }) => estimate ?? 0,
  cell: (/** @type {StableEdge} */ { estimate }) =>
    typeof estimate === "number" ? fixed(estimate, 3) : "–",
};

/** @param {Bootstrap} result */
function methodNote({ replicates, failed, resampling, seed }) {
  const drawn = resampling === "halves" ? "half of the rows" : "rows drawn with replacement";
  return note(
    `${plural(replicates - failed, "replicate")} of ${drawn}, with the seed ${seed}. `,
    "One without an edge counts as 0 in its interval.",
  );
}

/** @param {StableEdge} edge */
const intervalOf = ({ lower, upper, estimate }) =>
  lower === null || upper === null ? null : { lower, upper, centre: estimate ?? undefined };

/** @param {Job} job */
function stabilityCard(job) {
  const result = /** @type {Bootstrap} */ (job.result);
  const { edges, level, warnings } = result;
  const inModel = new Set(state.graph ? allEdges(state.graph).map(edgeKey) : []);
  const plot = intervalPlotter(edges.map(intervalOf));
  return card(
    "Stability of the edges",
    warningNotices(warnings),
    table(
      "Stability",
      [
        { label: "Edge", key: ({ from, to }) => edgeName([from, to]) },
        {
          label: "In the current model",
          key: ({ from, to }) => (inModel.has(edgeKey([from, to])) ? "yes" : "no"),
        },
        {
          label: "Found in",
          numeric: true,
          key: (edge) => edge.frequency,
          cell: ({ frequency }) => [
            `${fixed(100 * frequency, 1)}% `,
            html("progress", { value: frequency, "aria-hidden": "true" }),
          ],
        },
        ESTIMATE,
        {
          label: `${Number((100 * level).toPrecision(6))}% interval`,
          numeric: true,
          key: ({ lower, upper }) => (lower ?? 0) + (upper ?? 0),
          cell: (edge) => intervalText(intervalOf(edge), (value) => fixed(value, 3)),
        },
        { label: "", cell: (edge) => plot([intervalOf(edge)]) },
      ],
      [...edges].sort((a, b) => b.frequency - a.frequency),
    ),
    row(methodNote(result), exportButtons(job.id, ["csv", "graphml", "dot", "json"])),
  );
}

/** @param {HTMLElement} page */
export function mountStability(page) {
  const [controls, result] = [html("div"), html("div")];
  page.append(controls, result);
  watch(
    ["dataset", "graph", "search"],
    () => fill(controls, state.dataset ? bootstrapForm() : firstStep("data")),
    "stability",
  );
  watch(
    ["bootstrap", "graph"],
    () => fill(result, state.bootstrap && stabilityCard(state.bootstrap)),
    "stability",
  );
}
