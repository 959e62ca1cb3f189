// The best moves from the current graph, by a screen of its neighbours.

import { fill, html } from "../base/dom.js";
import { fixed } from "../base/format.js";
import { button, card, note } from "../base/widgets.js";
import { latestOnly, runAndForget } from "../client/jobs.js";
import { currentDataset, currentFitRequest, editGraph } from "../app/actions.js";
import { cancel, perform } from "../app/activity.js";
import { describeMove, dimension, graphOf, isColoured } from "../app/graph.js";
import { problemIn } from "../app/notices.js";
import { state, watch } from "../app/state.js";

/** The SME's order is not quite the MLE's, so more moves are refitted than are shown. */
const [SHOWN, REFITTED] = [3, 10];

/** Past these dimensions, refits and then the screen itself are too slow to start unasked. */
const [MOST_REFITTED, MOST_UNASKED] = [400, 1500];

/**
 * @param {Graph} graph
 * @param {Ranked} candidate
 * @param {Ranked} current
 * @param {number} penalty of a parameter, which takes the data's units out of an objective
 */
function moveItem(graph, candidate, current, penalty) {
  const edited = graphOf(candidate.model, currentDataset().variables);
  const refitted = typeof current.bic === "number";
  const change = refitted
    ? (typeof candidate.bic === "number" ? candidate.bic : Infinity) - Number(current.bic)
    : (candidate.objective - current.objective) / penalty;
  const figure = (change > 0 ? "+" : "") + fixed(change, 1);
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
  const refit = dimension(graph) <= MOST_REFITTED ? REFITTED : 0;
  const shared = { dataset: currentDataset().id, top: SHOWN, refit, standardize };
  const label = `Rank the moves: ${moves.join(", ")}`;
  const [here, near] = await Promise.all([
    runAndForget("screens", { ...shared, models: [model] }, undefined, task),
    runAndForget("screens", { ...shared, neighbours: { of: model, moves } }, label, task),
  ]);
  const { ranking, penalty } = /** @type {Ranking} */ (near.result);
  return ranking
    .map((candidate) => moveItem(graph, candidate, here.result.ranking[0], penalty))
    .sort((a, b) => a.change - b.change)
    .slice(0, SHOWN)
    .map(({ element }) => element);
}

/**
 * A plain graph's edges do not depend on units, so they are ranked on correlations. Classes do.
 * @param {Graph} graph
 * @param {Task} task
 */
async function moveLists(graph, task) {
  const lists = await Promise.all([
    bestMoves(graph, ["add", "drop"], state.standardize || !isColoured(graph), task),
    bestMoves(graph, ["join", "split"], state.standardize, task),
  ]);
  task.signal.throwIfAborted();
  if (lists.flat().length === 0) return [note("There are none.")];
  const measure = dimension(graph) <= MOST_REFITTED ? "BIC" : "objective, in penalties";
  return [
    ...lists.map((items) => html("ul", { class: "moves" }, items)),
    note(`The change in ${measure}. Lower is better.`),
  ];
}

export function movesPanel() {
  const body = html("div", { id: "moves" });
  const startTask = latestOnly();
  const refresh = async () => {
    const [{ graph, fitted }, task] = [state, startTask()];
    cancel("moves");
    if (!graph || !fitted) return fill(body, note("The moves follow once the model is fitted."));
    const list = async (/** @type {Task} */ as) => fill(body, await moveLists(graph, as));
    const ask = () => perform("Screening", list, "moves");
    if (dimension(graph) > MOST_UNASKED) return fill(body, button("List the moves", ask));
    fill(body, note("Screening the neighbours…"));
    await list(task).catch((error) => {
      if (!task.signal.aborted) fill(body, note(problemIn(error).detail));
    });
  };
  watch(["graph", "fitted"], refresh, "network");
  return card("Best next moves", body);
}
