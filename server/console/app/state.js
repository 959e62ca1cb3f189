// All that the views share, and who is told when it changes.

export const state = {
  view: "data",
  dark: false,
  /** @type {Dataset | null} */
  dataset: null,
  /** @type {Set<string>} The variables that a search leaves out. */
  excluded: new Set(),
  /** @type {Set<string>} The variables that the last error named. */
  blamed: new Set(),
  /** @type {Record<string, unknown>} The last search's request, without its data set. */
  search: {},
  /** @type {Graph | null} */
  graph: null,
  /** Counts the graphs that were not edits of the one before, and so are laid out afresh. */
  generation: 0,
  /** @type {Graph[]} Before each edit. */
  history: [],
  standardize: false,
  /** @type {{job: string, fit: Fit} | null} Null until the graph is fitted, and if that fails. */
  fitted: null,
  /** @type {Picked} */
  picked: { vertices: [], edges: [] },
  /** @type {Job | null} */
  screen: null,
  /** @type {Job | null} */
  bootstrap: null,
};

/** @typedef {keyof typeof state} Key */

/** @type {(() => void)[]} */
const watchers = [];

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  Object.assign(state, changes);
  for (const watcher of watchers) watcher();
}

/**
 * Calls `react` now and whenever one of the keys has changed. With a view, it waits until that is
 * shown.
 * @param {Key[]} keys
 * @param {() => unknown} react
 * @param {string} [view]
 */
export function watch(keys, react, view) {
  /** @type {unknown[] | null} */
  let seen = null;
  const watcher = () => {
    const before = seen;
    if (view && view !== state.view) return;
    if (before && keys.every((key, i) => state[key] === before[i])) return;
    seen = keys.map((key) => state[key]);
    react();
  };
  watchers.push(watcher);
  watcher();
}
