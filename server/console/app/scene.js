// A graph and its fit, as the figures draw them.

import { allEdges, edgeKey } from "./graph.js";

/**
 * @param {Graph} graph
 * @param {Fit | null} fit
 * @param {Set<string>} blamed
 * @returns {Scene}
 */
export function sceneOf(graph, fit, blamed) {
  const places = new Map(graph.variables.map((name, v) => [name, v]));
  const vertices = graph.variables.map((name) => ({ name, group: -1, blamed: blamed.has(name) }));
  graph.vertex_classes.forEach((members, group) => {
    for (const name of members) vertices[Number(places.get(name))].group = group;
  });
  const values = new Map(
    ((fit && fit.edges) || []).map(({ from, to, partial_correlation }) => [
      edgeKey([from, to]),
      partial_correlation,
    ]),
  );
  const groups = graph.edge_classes.flatMap((members, group) => members.map(() => group));
  const edges = allEdges(graph).map((pair, e) => {
    const value = values.get(edgeKey(pair));
    return {
      a: Number(places.get(pair[0])),
      b: Number(places.get(pair[1])),
      pair,
      group: e < groups.length ? groups[e] : -1,
      value: typeof value === "number" ? value : null,
    };
  });
  // The strongest are drawn last, on top.
  edges.sort((first, second) => Math.abs(first.value || 0) - Math.abs(second.value || 0));
  return { vertices, edges, edgeGroups: graph.edge_classes.length };
}

/**
 * @param {Scene} scene
 * @returns {Link[]}
 */
export const linksOf = (scene) =>
  scene.edges.map(({ a, b, value }) => ({ a, b, weight: value === null ? 0.2 : Math.abs(value) }));
