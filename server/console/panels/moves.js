// The best moves from the current graph, by a screen of its neighbours.

import { fill, html } from "../base/dom.js";
import { fixed, significant } from "../base/format.js";
import { button, card, note } from "../base/widgets.js";
import { latestOnly, runAndForget } from "../client/jobs.js";
import { currentDataset, currentFitRequest, editGraph } from "../app/actions.js";
import { describeMove, dimension, graphOf, isColoured } from "../app/graph.js";
import { problemIn } from "../app/notices.js";
import { state, watch } from "../app/state.js";

const SHOWN = 3;

/** Past these dimensions, refits and then the screen itself are too slow to start unasked. */
const [MOST_REFITTED, MOST_UNASKED] = [400, 1500];

/**
 * @param {Graph} graph
 * @param {Ranked} candidate
 * @param {Ranked} current
 */
function moveItem(graph, candidate, current) {
  const edited = graphOf(candidate.model, currentDataset().variables);
  const refitted = typeof current.bic === "number";
  const change = refitted
    ? (typeof candidate.bic === "number" ? candidate.bic : Infinity) - Number(current.bic)
    : candidate.objective - current.objective;
  const figure = (change > 0 ? "+" : "") + (refitted ? fixed(change, 1) : significant(change, 2));
  const text = describeMove(graph, edited);
  const element = html(
    "li",
    {},
    html(
      "button",
      { type: "button", "data-key": text, onclick: () => editGraph(edited) },
      html("span", {}, text),
      html("span", { class: change < 0 ? "better" : "worse" }, figure),
    ),
  );
  return { change, element };
}

/**
 * The current model is screened too, so that the changes are in the screen's own units.
 * @param {Graph} graph
 * @param {string[]} moves
 * @param {boolean} standardize
 * @param {Task} task
 */
async function bestMoves(graph, moves, standardize, task) {
  const { model } = currentFitRequest();
  const refit = dimension(graph) <= MOST_REFITTED ? SHOWN : 0;
  const shared = { dataset: currentDataset().id, top: SHOWN, refit, standardize };
  const label = `Rank the moves: ${moves.join(", ")}`;
  const [here, near] = await Promise.all([
    runAndForget("screens", { ...shared, models: [model] }, undefined, task),
    runAndForget("screens", { ...shared, neighbours: { of: model, moves } }, label, task),
  ]);
  return /** @type {Ranking} */ (near.result).ranking
    .map((candidate) => moveItem(graph, candidate, here.result.ranking[0]))
    .sort((a, b) => a.change - b.change)
    .map(({ element }) => element);
}

/**
 * A plain graph's edges do not depend on units, so they are ranked on correlations. Classes do.
 * @param {HTMLElement} body
 * @param {Graph} graph
 * @param {Task} task
 */
async function listMoves(body, graph, task) {
  fill(body, note("Screening the neighbours…"));
  try {
    const lists = await Promise.all([
      bestMoves(graph, ["add", "drop"], state.standardize || !isColoured(graph), task),
      bestMoves(graph, ["join", "split"], state.standardize, task),
    ]);
    const measure = dimension(graph) <= MOST_REFITTED ? "BIC" : "the penalised score";
    task.signal.throwIfAborted();
    fill(
      body,
      lists.map((items) => html("ul", { class: "moves" }, items)),
      note(`The change in ${measure}. Lower is better.`),
    );
  } catch (error) {
    if (!task.signal.aborted) fill(body, note(problemIn(error).detail));
  }
}

export function movesPanel() {
  const body = html("div", { id: "moves" });
  const startTask = latestOnly();
  watch(
    ["graph", "fitted"],
    () => {
      const { graph, fitted } = state;
      const task = startTask();
      if (!graph || !fitted) fill(body, note("The moves follow once the model is fitted."));
      else if (dimension(graph) <= MOST_UNASKED) listMoves(body, graph, task);
      else
        fill(
          body,
          button("List the moves", () => listMoves(body, graph, task)),
        );
    },
    "network",
  );
  return card("Best next moves", body);
}
