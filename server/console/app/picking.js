// Which vertices or edges are picked for the next edit. It is one kind or the other.

import { nothingPicked } from "./actions.js";
import { edgeKey } from "./graph.js";
import { state, update } from "./state.js";

/** @param {string} name */
export function toggleVertex(name) {
  const others = state.picked.vertices.filter((other) => other !== name);
  const vertices = others.length < state.picked.vertices.length ? others : [...others, name];
  update({ picked: { vertices, edges: [] } });
}

/** @param {Pair} pair */
export function toggleEdge(pair) {
  const others = state.picked.edges.filter((other) => edgeKey(other) !== edgeKey(pair));
  const edges = others.length < state.picked.edges.length ? others : [...others, pair];
  update({ picked: { vertices: [], edges } });
}

export function clearPicked() {
  update({ picked: nothingPicked() });
}
