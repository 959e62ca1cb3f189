// Where the vertices go. d3-force pulls them together by the weights of their edges. The same graph
// always gets the same places.

import { communitiesOf } from "./communities.js";
import { clusteredOrder } from "./seriation.js";

/** @type {any} The page loads d3-force as plain scripts. */
const { d3 } = /** @type {any} */ (globalThis);

const TICKS = 300;
const SPRING_LENGTH = 30;

/** The strength of a spring at rank 0, and the sum of its two ranks that halves it. */
const WITHIN = { most: 0.8, halvedAt: 5 };
const BETWEEN = { most: 0.12, halvedAt: 3.5 };

/** How far a vertex keeps from edges that are not its own, in graphs up to the size given. */
const [CLEARANCE, MOST_CLEARED] = [15, 80];

/**
 * The vertices start on a ring, with each cluster together. Later attempts wind the ring further.
 * @param {number[]} order
 * @param {number} attempt
 */
function startingPoints(order, attempt) {
  const points = order.map(() => ({ x: 0, y: 0 }));
  order.forEach((v, place) => {
    const radius = Math.sqrt(order.length) * (14 + Math.sin(place));
    const angle = (2 * Math.PI * (1 + 0.37 * attempt) * place) / order.length;
    points[v] = { x: radius * Math.cos(angle), y: radius * Math.sin(angle) };
  });
  return points;
}

/**
 * If all edges pulled alike, the many weak ones of real data would draw the clusters into one ball.
 * So in a crowded graph an edge pulls by its rank among those of its ends, and far less if they are
 * in different communities.
 * @param {number} count
 * @param {Link[]} links
 */
function strengthsOf(count, links) {
  if (links.length <= 2 * count) return links.map(() => 0.5);
  /** @type {number[][]} */
  const weights = Array.from({ length: count }, () => []);
  for (const { a, b, weight } of links) for (const v of [a, b]) weights[v].push(weight);
  const rank = (/** @type {number} */ v, /** @type {number} */ weight) =>
    weights[v].filter((other) => other > 1.1 * weight).length;
  const squared = links.map((link) => ({ ...link, weight: link.weight ** 2 }));
  const communities = communitiesOf(count, squared);
  return links.map(({ a, b, weight }) => {
    const { most, halvedAt } = communities[a] === communities[b] ? WITHIN : BETWEEN;
    return most / (1 + ((rank(a, weight) + rank(b, weight)) / halvedAt) ** 3);
  });
}

/**
 * Visits each vertex that is so near an edge of others that it would seem to be one of its ends.
 * @param {Point[]} points
 * @param {Link[]} links
 * @param {(vertex: number, link: Link, push: Point) => void} visit `push` would clear it
 */
function eachObstruction(points, links, visit) {
  for (const link of links) {
    const from = points[link.a];
    const [dx, dy] = [points[link.b].x - from.x, points[link.b].y - from.y];
    const length = Math.hypot(dx, dy);
    points.forEach(({ x, y }, v) => {
      const along = ((x - from.x) * dx + (y - from.y) * dy) / length;
      const across = ((y - from.y) * dx - (x - from.x) * dy) / length;
      const near = along > 0 && along < length && Math.abs(across) < CLEARANCE;
      if (!near || v === link.a || v === link.b) return;
      const share = ((across < 0 ? -CLEARANCE : CLEARANCE) - across) / length;
      visit(v, link, { x: -dy * share, y: dx * share });
    });
  }
}

/**
 * The vertices pass through each other freely at first, and get their bodies once they are sorted.
 * @param {Point[]} points
 * @param {Link[]} links
 */
function relax(points, links) {
  const strengths = strengthsOf(points.length, links);
  const springs = d3
    .forceLink(links.map(({ a, b }) => ({ source: a, target: b })))
    .distance(SPRING_LENGTH)
    .strength((/** @type {{index: number}} */ { index }) => strengths[index]);
  const simulation = d3
    .forceSimulation(points)
    .stop()
    .force("springs", springs)
    .force("repulsion", d3.forceManyBody().strength(-120))
    .force("x", d3.forceX().strength(0.09))
    .force("y", d3.forceY().strength(0.15));
  for (let tick = 0; tick < TICKS; tick++) {
    if (tick === TICKS / 3) simulation.force("bodies", d3.forceCollide(18));
    simulation.tick();
    if (tick < TICKS / 3 || points.length > MOST_CLEARED) continue;
    eachObstruction(points, links, (v, { weight }, push) => {
      const share = 2 * Math.min(weight, 0.3) ** 2;
      points[v].x += share * push.x;
      points[v].y += share * push.y;
    });
  }
  return points.map(({ x, y }) => ({ x, y }));
}

/**
 * The crossings and obstructions, each weighed by its edges.
 * @param {Point[]} points
 * @param {Link[]} links
 */
function tangle(points, links) {
  const side = (/** @type {Link} */ { a, b }, /** @type {number} */ v) =>
    (points[b].x - points[a].x) * (points[v].y - points[a].y) -
    (points[b].y - points[a].y) * (points[v].x - points[a].x);
  let total = 0;
  links.forEach((first, i) => {
    for (const second of links.slice(0, i)) {
      const crosses =
        side(first, second.a) * side(first, second.b) < 0 &&
        side(second, first.a) * side(second, first.b) < 0;
      if (crosses) total += first.weight * second.weight;
    }
  });
  eachObstruction(points, links, (_, { weight }, push) => {
    total += (weight * Math.hypot(push.x, push.y)) / CLEARANCE;
  });
  return total;
}

/**
 * Turns the points so that their principal axis is level, with the first on the left.
 * @param {Point[]} points
 */
function levelled(points) {
  const mean = (/** @type {(point: Point) => number} */ of) =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const centre = { x: mean(({ x }) => x), y: mean(({ y }) => y) };
  const angle =
    Math.atan2(
      2 * mean(({ x, y }) => (x - centre.x) * (y - centre.y)),
      mean(({ x, y }) => (x - centre.x) ** 2 - (y - centre.y) ** 2),
    ) / 2;
  const turned = points.map(({ x, y }) => ({
    x: (x - centre.x) * Math.cos(angle) + (y - centre.y) * Math.sin(angle),
    y: (y - centre.y) * Math.cos(angle) - (x - centre.x) * Math.sin(angle),
  }));
  return turned[0].x > 0 ? turned.map(({ x, y }) => ({ x: -x, y })) : turned;
}

/**
 * Forces can settle in a tangle, so a small graph gets the best of several starts.
 * @param {number} count of the vertices
 * @param {Link[]} links
 */
export function layOut(count, links) {
  const attempts = Math.max(1, Math.min(8, Math.floor(800 / (count + links.length))));
  const order = clusteredOrder(count, links);
  const layouts = Array.from({ length: attempts }, (_, i) =>
    relax(startingPoints(order, i), links),
  );
  const tangles = layouts.map((points) => (attempts > 1 ? tangle(points, links) : 0));
  return levelled(layouts[tangles.indexOf(Math.min(...tangles))]);
}
