// A screen of many models, and its ranking.

import { fill, html } from "../base/dom.js";
import { count, duration, fixed, plural, significant } from "../base/format.js";
import { numbers, table } from "../base/table.js";
import { button, card, choice, field, firstStep, form, note, row } from "../base/widgets.js";
import { runJob } from "../client/jobs.js";
import { currentDataset, currentFitRequest, includedVariables, openGraph } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { describeGraph, describeMove, graphOf } from "../app/graph.js";
import { warningNotices } from "../app/notices.js";
import { exportButtons } from "../app/save.js";
import { state, update, watch } from "../app/state.js";

const [MOST_FOR_GRAPHS, MOST_FOR_COLOURED] = [7, 5];
const PENALTIES = { auto: "Like BIC", paper: "The paper’s", cv: "Cross-validated" };

/** @type {WeakMap<Job, Graph>} The graph whose neighbours a screen ranked. */
const origins = new WeakMap();

/** By the name of a whole space, or by the moves from the current model. */
function availableSpaces() {
  const p = includedVariables().length;
  return {
    ...(p <= MOST_FOR_COLOURED && { coloured_graphs: "Every coloured graph" }),
    ...(p <= MOST_FOR_GRAPHS && { graphs: "Every graph" }),
    ...(state.graph && {
      "add drop": "The model with an edge more or less",
      "join split": "The model with classes joined or split",
    }),
  };
}

/**
 * @param {string} space
 * @param {object} options
 */
function screen(space, options) {
  const origin = !space.endsWith("graphs") && state.graph;
  const models = origin
    ? { neighbours: { of: currentFitRequest().model, moves: space.split(" ") } }
    : { enumerate: { space, variables: includedVariables() } };
  const json = {
    dataset: currentDataset().id,
    ...models,
    ...options,
    standardize: state.standardize || undefined,
  };
  return perform(
    "Screening",
    async (task) => {
      const job = await runJob("screens", json, "Rank models", task);
      if (origin) origins.set(job, origin);
      update({ screen: job });
    },
    "ranking",
  );
}

/** @param {Record<string, string>} spaces */
function screenForm(spaces) {
  const space = choice(spaces, { name: "space" });
  const penalty = choice(PENALTIES, { name: "penalty" });
  const top = html("input", { name: "top", type: "number", min: 1, value: 20, required: true });
  const refit = html("input", {
    name: "refit",
    type: "checkbox",
    checked: currentDataset().p <= 100,
  });
  const start = () =>
    screen(space.value, {
      penalty: penalty.value,
      top: top.valueAsNumber,
      refit: refit.checked ? top.valueAsNumber : 0,
    });
  return html(
    "div",
    { class: "card" },
    note("Score matching prices many models at once, and lists the best of them."),
    form(
      "Rank the models",
      start,
      field("Models", space),
      field("Penalty", penalty),
      field("Keep the best", top),
      html("label", { class: "check" }, refit, "Refit them for BIC"),
    ),
  );
}

/**
 * Null for a basis or a family, which another client may have screened.
 * @param {Model} model
 */
function drawable(model) {
  const graph = graphOf(model, currentDataset().variables);
  return Object.keys(model).every((key) => key in graph) ? graph : null;
}

/**
 * @param {Ranked[]} ranking
 * @param {Graph | undefined} origin
 */
function rankingTable(ranking, origin) {
  const items = ranking.map((entry, i) => {
    const graph = drawable(entry.model);
    const text = graph && (origin ? describeMove(origin, graph) : describeGraph(graph));
    return {
      ...entry,
      rank: i + 1,
      graph,
      text: text || JSON.stringify(entry.model).slice(0, 200),
    };
  });
  const precise = (/** @type {number | null | undefined} */ value) => significant(value, 6);
  return table(
    "Ranking",
    [
      numbers("Rank", (item) => item.rank, count),
      { label: origin ? "Move" : "Model", key: (item) => item.text },
      numbers("Parameters", (item) => item.dimension, count),
      numbers("Score", (item) => item.score, precise),
      numbers("Objective", (item) => item.objective, precise),
      numbers("BIC", (item) => item.bic, fixed),
      { label: "", cell: ({ graph }) => graph && button("Draw", () => openGraph(graph)) },
    ],
    items,
  );
}

/** @param {Job} job */
function rankingCard(job) {
  const result = /** @type {Ranking} */ (job.result);
  const { ranking, evaluated, not_estimable, penalty, warnings = [] } = result;
  const origin = origins.get(job);
  const remarks = note(
    `${plural(evaluated, "model")} in ${duration(job.seconds)}. `,
    not_estimable > 0 && `${count(not_estimable)} had no estimate. `,
    `The objective is the score plus ${significant(penalty, 3)} a parameter; lower is better.`,
    !origin && " Braces hold a colour class.",
  );
  return card(
    "Ranking",
    warningNotices(warnings),
    rankingTable(ranking, origin),
    row(remarks, exportButtons(job.id, ["json"])),
  );
}

/** @param {HTMLElement} page */
export function mountRanking(page) {
  const [controls, result] = [html("div"), html("div")];
  page.append(controls, result);
  watch(
    ["dataset", "graph", "excluded"],
    () => {
      const spaces = state.dataset ? /** @type {Record<string, string>} */ (availableSpaces()) : {};
      fill(
        controls,
        Object.keys(spaces).length > 0
          ? screenForm(spaces)
          : firstStep(state.dataset ? "model" : "data"),
      );
    },
    "ranking",
  );
  watch(["screen"], () => fill(result, state.screen && rankingCard(state.screen)), "ranking");
}
