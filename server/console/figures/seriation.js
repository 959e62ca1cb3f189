// An order of the variables in which those that belong together stand together: the leaves of a
// clustering by average linkage.

/** A round also merges pairs that are nearly each other's best, so that few rounds are needed. */
const NEARLY = 0.85;

/**
 * The links between clusters, with their summed weights.
 * @param {Link[]} links
 * @param {number[]} into the cluster that each has become part of
 */
export function contract(links, into) {
  /** @type {Map<number, Link>} */
  const sums = new Map();
  for (const link of links) {
    const [a, b] = [Math.min(into[link.a], into[link.b]), Math.max(into[link.a], into[link.b])];
    const sum = sums.get(a * into.length + b);
    if (sum) sum.weight += link.weight;
    else if (a !== b) sums.set(a * into.length + b, { a, b, weight: link.weight });
  }
  return [...sums.values()];
}

/**
 * @param {number[][]} clusters changed in place; one that is merged into another is left empty
 * @param {Link[]} links
 */
function mergeRound(clusters, links) {
  const means = links.map(({ a, b, weight }) => ({
    a,
    b,
    weight: weight / (clusters[a].length * clusters[b].length),
  }));
  means.sort((first, second) => second.weight - first.weight);
  const best = clusters.map(() => 0);
  const taken = clusters.map(() => false);
  const into = clusters.map((_, c) => c);
  for (const { a, b, weight } of means) {
    [best[a], best[b]] = [Math.max(best[a], weight), Math.max(best[b], weight)];
    if (taken[a] || taken[b] || weight < NEARLY * Math.max(best[a], best[b])) continue;
    [clusters[a], clusters[b]] = [clusters[a].concat(clusters[b]), []];
    [taken[a], taken[b], into[b]] = [true, true, a];
  }
  return contract(links, into);
}

/**
 * A hub takes one leaf a round, so the rounds are bounded. What is then still apart stays apart.
 * @param {number} count of the variables
 * @param {Link[]} links with weights that are not negative
 */
export function clusteredOrder(count, links) {
  const clusters = Array.from({ length: count }, (_, v) => [v]);
  let remaining = contract(links, clusters.flat());
  for (let round = 0; round < 200 && remaining.length > 0; round++) {
    remaining = mergeRound(clusters, remaining);
  }
  return clusters.flat();
}
