// Groups of vertices with more weight among them than their totals would give by chance. They raise
// Newman's modularity by the Louvain method: move single vertices, merge each group, and repeat.

import { contract } from "./seriation.js";

const MOST_SWEEPS = 20;

/**
 * Gives each vertex's group. The gain of v in a group is its weight to that group, less
 * degree(v) × degree(group) / total.
 * @param {number[]} degrees the sums of the weights
 * @param {Link[]} links
 */
function moveSingly(degrees, links) {
  const total = degrees.reduce((sum, degree) => sum + degree, 0);
  const [groups, sums] = [[...degrees.keys()], [...degrees]];
  const incident = degrees.map(() => /** @type {Link[]} */ ([]));
  for (const link of links) for (const v of [link.a, link.b]) incident[v].push(link);
  const move = (/** @type {number} */ v) => {
    const from = groups[v];
    const weights = new Map([[from, 0]]);
    for (const { a, b, weight } of incident[v]) {
      const group = groups[a === v ? b : a];
      weights.set(group, (weights.get(group) || 0) + weight);
    }
    const gain = (/** @type {number} */ group) =>
      Number(weights.get(group)) - (degrees[v] * sums[group]) / total;
    sums[from] -= degrees[v];
    groups[v] = [...weights.keys()].reduce((best, next) => (gain(next) > gain(best) ? next : best));
    sums[groups[v]] += degrees[v];
    return groups[v] !== from;
  };
  for (let sweep = 0, moved = true; moved && sweep < MOST_SWEEPS; sweep++) {
    moved = [...degrees.keys()].filter(move).length > 0;
  }
  return { groups, sums };
}

/**
 * A number for each vertex, which is the same within a community.
 * @param {number} count of the vertices
 * @param {Link[]} links
 */
export function communitiesOf(count, links) {
  let degrees = Array.from({ length: count }, () => 0);
  for (const { a, b, weight } of links) for (const v of [a, b]) degrees[v] += weight;
  let [communities, remaining] = [[...degrees.keys()], links];
  for (;;) {
    const { groups, sums } = moveSingly(degrees, remaining);
    const between = contract(remaining, groups);
    if (between.length === remaining.length) return communities;
    [communities, degrees, remaining] = [communities.map((c) => groups[c]), sums, between];
  }
}
