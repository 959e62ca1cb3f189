// A coloured graph, and the edits to it. Each edit gives a new graph.

import { edgeName, listed } from "../base/format.js";

/** @param {Pair} pair */
export const edgeKey = ([a, b]) => JSON.stringify(a < b ? [a, b] : [b, a]);

/** @param {string} name */
const vertexKey = (name) => name;

/** @param {Graph} graph */
export const allEdges = (graph) => graph.edge_classes.flat().concat(graph.edges);

/** @param {Graph} graph */
export const isColoured = (graph) => graph.vertex_classes.length + graph.edge_classes.length > 0;

/**
 * The number of parameters.
 * @param {Graph} graph
 */
export function dimension({ variables, vertex_classes, edges, edge_classes }) {
  const classed = vertex_classes.flat().length;
  return variables.length - classed + vertex_classes.length + edges.length + edge_classes.length;
}

/**
 * @param {Model} model as the daemon writes it
 * @param {string[]} all the data set's variables
 * @returns {Graph}
 */
export function graphOf({ variables, edges = [], vertex_classes = [], edge_classes = [] }, all) {
  return {
    variables: variables || all,
    vertex_classes: vertex_classes.filter((members) => members.length > 1),
    edge_classes: edge_classes.filter((members) => members.length > 1),
    edges: edges.concat(edge_classes.filter((members) => members.length === 1).flat()),
  };
}

/**
 * The shortest model that says the same.
 * @param {Graph} graph
 * @param {Dataset} dataset
 * @returns {Model}
 */
export function modelOf(graph, dataset) {
  return Object.fromEntries(
    Object.entries(graph).filter(
      ([key, list]) => list.length !== (key === "variables" ? dataset.p : 0),
    ),
  );
}

/**
 * @template {{parameter: number | null}} Entry
 * @param {Entry[]} entries
 */
export function byParameter(entries) {
  /** @type {Map<number | null, Entry[]>} */
  const groups = new Map(entries.map((entry) => [entry.parameter, []]));
  for (const entry of entries) /** @type {Entry[]} */ (groups.get(entry.parameter)).push(entry);
  return groups;
}

/**
 * Null for a fit that is not of a Gaussian coloured graph: one of a basis, or of another family.
 * @param {Fit} fit
 */
export function graphOfFit({ vertices, edges, domain }) {
  if (!vertices || !edges || domain) return null;
  if (vertices.some((vertex) => vertex.parameter === null)) return null;
  return graphOf(
    {
      vertex_classes: [...byParameter(vertices).values()].map((group) =>
        group.map(({ name }) => name),
      ),
      edge_classes: [...byParameter(edges).values()].map((group) =>
        group.map(({ from, to }) => /** @type {Pair} */ ([from, to])),
      ),
    },
    vertices.map(({ name }) => name),
  );
}

/**
 * @template Member
 * @param {Member[]} members
 * @param {Member[]} others
 * @param {(member: Member) => string} keyOf
 */
function without(members, others, keyOf) {
  const keys = new Set(others.map(keyOf));
  return members.filter((member) => !keys.has(keyOf(member)));
}

/**
 * One class of the chosen members and of all that share a class with any of them.
 * @template Member
 * @param {Member[][]} classes
 * @param {Member[]} chosen
 * @param {(member: Member) => string} keyOf
 */
function joined(classes, chosen, keyOf) {
  const touched = classes.filter(
    (members) => without(members, chosen, keyOf).length < members.length,
  );
  const union = touched.flat().concat(without(chosen, touched.flat(), keyOf));
  if (touched.length === 0) return [...classes, union];
  return classes.flatMap((members) =>
    members === touched[0] ? [union] : touched.includes(members) ? [] : [members],
  );
}

/**
 * @param {Graph} graph
 * @param {Pair[]} pairs
 */
export function addEdges(graph, pairs) {
  return { ...graph, edges: graph.edges.concat(without(pairs, allEdges(graph), edgeKey)) };
}

/**
 * @param {Graph} graph
 * @param {Pair[]} pairs
 */
export function dropEdges(graph, pairs) {
  const edge_classes = graph.edge_classes.map((members) => without(members, pairs, edgeKey));
  return graphOf({ ...graph, edge_classes, edges: without(graph.edges, pairs, edgeKey) }, []);
}

/**
 * @param {Graph} graph
 * @param {Picked} picked
 */
export function join(graph, { vertices, edges }) {
  const vertex_classes = joined(graph.vertex_classes, vertices, vertexKey);
  const edge_classes = joined(graph.edge_classes, edges, edgeKey);
  const free = without(graph.edges, edges, edgeKey);
  return graphOf({ ...graph, vertex_classes, edge_classes, edges: free }, []);
}

/**
 * Gives each a parameter of its own.
 * @param {Graph} graph
 * @param {Picked} picked
 */
export function split(graph, { vertices, edges }) {
  const vertex_classes = graph.vertex_classes.map((members) =>
    without(members, vertices, vertexKey),
  );
  return addEdges(dropEdges({ ...graph, vertex_classes }, edges), edges);
}

/**
 * Each class as the sorted names of its members.
 * @param {Graph} graph
 */
function namedClasses(graph) {
  const edgeClasses = graph.edge_classes.map((members) =>
    members.map((pair) => edgeName(/** @type {Pair} */ ([...pair].sort()))),
  );
  return graph.vertex_classes.concat(edgeClasses).map((members) => [...members].sort());
}

/**
 * What turns one graph into another that is a single move away.
 * @param {Graph} from
 * @param {Graph} to
 */
export function describeMove(from, to) {
  const added = without(allEdges(to), allEdges(from), edgeKey);
  const dropped = without(allEdges(from), allEdges(to), edgeKey);
  if (added.length > 0) return `Add ${listed(added.map(edgeName))}`;
  if (dropped.length > 0) return `Drop ${listed(dropped.map(edgeName))}`;
  const made = without(namedClasses(to), namedClasses(from), JSON.stringify).flat();
  const gone = without(namedClasses(from), namedClasses(to), JSON.stringify).flat();
  if (dimension(to) < dimension(from)) return `Join ${listed(made)}`;
  return `Split ${made.length > 0 ? "off " : ""}${listed(without(gone, made, vertexKey))}`;
}

/**
 * A class stands in braces.
 * @param {Graph} graph
 */
export function describeGraph(graph) {
  const classes = namedClasses(graph).map((members) => `{${listed(members, 6)}}`);
  return listed(classes.concat(graph.edges.map(edgeName)), 12) || "No edges";
}
