// What the user can do, as requests and then changes to the state.

import { call, Failure } from "../client/api.js";
import { runJob } from "../client/jobs.js";
import { perform } from "./activity.js";
import { graphOf, graphOfFit, modelOf } from "./graph.js";
import { showWarnings } from "./notices.js";
import { state, update } from "./state.js";

/** For the views that show nothing without one. */
export const currentDataset = () => /** @type {Dataset} */ (state.dataset);

export const nothingPicked = () => ({ vertices: [], edges: [] });

/** @param {Dataset | null} dataset */
export function useDataset(dataset) {
  update({
    dataset,
    excluded: new Set(),
    search: {},
    graph: null,
    history: [],
    standardize: false,
    fitted: null,
    picked: nothingPicked(),
    screen: null,
    bootstrap: null,
  });
}

/**
 * @param {string} id
 * @param {Task} task
 */
export async function loadDataset(id, { signal }) {
  if (state.dataset && state.dataset.id === id) return;
  const path = `v1/datasets/${encodeURIComponent(id)}`;
  useDataset(await call("GET", path, { label: "Open a data set", signal }));
}

/** The variables that the user has not left out. */
export const includedVariables = () =>
  currentDataset().variables.filter((name) => !state.excluded.has(name));

/** The same for a request, which need not list them if they are all. */
export const searchedVariables = () => (state.excluded.size > 0 ? includedVariables() : undefined);

/**
 * @param {Graph} graph
 * @param {Partial<typeof state>} changes
 */
function startFrom(graph, changes) {
  update({
    graph,
    generation: state.generation + 1,
    history: [],
    picked: nothingPicked(),
    ...changes,
  });
}

/** @param {Job} job */
function showSearch(job) {
  const { model, fit, warnings } = /** @type {Search} */ (job.result);
  const graph = graphOf(model, currentDataset().variables);
  const standardize = Boolean(fit && fit.standardized);
  startFrom(graph, { fitted: fit && { job: job.id, fit }, standardize, view: "network" });
  showWarnings(warnings);
}

/** @param {Record<string, unknown>} options */
export function findNetwork(options) {
  const variables = searchedVariables();
  const search = { ...options, variables, standardize: state.standardize || undefined };
  return perform("Searching", async (task) => {
    const json = { dataset: currentDataset().id, ...search };
    const job = await runJob("searches", json, "Find a network", task);
    update({ search });
    showSearch(job);
    // A search fits a plain graph in the data's own units, whatever it was asked.
    if (!search.standardize || state.standardize) return;
    update({ standardize: true, fitted: null });
    if (job.result.fit) await fitGraph(task);
  });
}

/** The part of a request that says what the current graph is, and in which units. */
export function currentFitRequest() {
  const model = modelOf(/** @type {Graph} */ (state.graph), currentDataset());
  return { model, standardize: state.standardize || undefined };
}

/** @param {Task} task */
async function fitGraph(task) {
  const json = { dataset: currentDataset().id, ...currentFitRequest(), estimator: "mle" };
  const job = await runJob("fits", json, "Fit the model", task);
  update({ fitted: { job: job.id, fit: job.result } });
}

export const refit = () => perform("Fitting", fitGraph);

/**
 * The graph changes at once and its numbers follow, so one that cannot be fitted is still drawn,
 * with the variables at fault.
 * @param {Graph} graph
 */
export function editGraph(graph) {
  const history = state.graph ? [...state.history, state.graph] : [];
  update({ graph, history, fitted: null, picked: nothingPicked() });
  return refit();
}

export function undo() {
  const history = [...state.history];
  update({ graph: history.pop(), history, fitted: null, picked: nothingPicked() });
  return refit();
}

/** @param {Graph} graph one that is no edit of the current one */
export function openGraph(graph) {
  startFrom(graph, { fitted: null, view: "network" });
  return refit();
}

/** @param {boolean} standardize */
export function setStandardize(standardize) {
  update({ standardize, fitted: null });
  if (state.graph) refit();
}

/**
 * A job outlives its data set.
 * @param {Job} job
 * @param {Task} task
 */
async function loadDatasetOf({ dataset }, task) {
  try {
    if (dataset) await loadDataset(dataset, task);
    return Boolean(dataset);
  } catch (error) {
    if (error instanceof Failure && error.problem.code === "not_found") return false;
    throw error;
  }
}

/**
 * Shows a job in the view for its kind. Returns false if there is none.
 * @param {Job} job
 * @param {Task} task
 */
export async function showJob(job, task) {
  if (job.error) throw new Failure(job.error);
  if (!job.result || !(await loadDatasetOf(job, task))) return false;
  const graph = job.kind === "fit" && graphOfFit(job.result);
  if (graph) {
    const fit = /** @type {Fit} */ (job.result);
    const standardize = Boolean(fit.standardized);
    startFrom(graph, { fitted: { job: job.id, fit }, standardize, view: "network" });
  } else if (job.kind === "search") {
    showSearch(job);
  } else if (job.kind === "screen") {
    update({ screen: job, view: "ranking" });
  } else if (job.kind === "bootstrap") {
    update({ bootstrap: job, view: "stability" });
  } else {
    return false;
  }
  return true;
}

/**
 * @param {string} id
 * @param {Task} task
 * @returns {Promise<Job>}
 */
export function loadJob(id, { signal }) {
  return call("GET", `v1/jobs/${encodeURIComponent(id)}`, { label: "Open a job", signal });
}
