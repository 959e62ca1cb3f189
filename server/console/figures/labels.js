// Finds room for the words of a network: each name beside its vertex, and each value on its edge.

/** @typedef {{left: number, right: number, top: number, bottom: number}} Box */

/** As angles on the screen. Above and below come first, and win a tie. */
const DIRECTIONS = [-2, 2, 0, 4, -1, -3, 1, 3].map((eighths) => (eighths * Math.PI) / 4);

/** The shares of an edge's length at which its value may stand, the best first. */
const SHARES = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74];

/**
 * @param {Point} centre
 * @param {Size} size
 * @returns {Box}
 */
const boxAround = ({ x, y }, { width, height }) => ({
  left: x - width / 2,
  right: x + width / 2,
  top: y - height / 2,
  bottom: y + height / 2,
});

/**
 * @param {Box} a
 * @param {Box} b
 */
const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/**
 * The centres that a label could have, the freest of edges first.
 * @param {Point} vertex
 * @param {Point[]} neighbours
 * @param {Size} label
 * @param {number} gap from the vertex's centre
 */
function candidates(vertex, neighbours, label, gap) {
  const edges = neighbours.map(({ x, y }) => Math.atan2(y - vertex.y, x - vertex.x));
  const crowding = (/** @type {number} */ angle) =>
    edges.reduce((most, edge) => Math.max(most, Math.cos(edge - angle)), 0.5);
  return [...DIRECTIONS]
    .sort((a, b) => crowding(a) - crowding(b))
    .map((angle) => ({
      x: vertex.x + gap * Math.cos(angle) + (Math.round(Math.cos(angle)) * label.width) / 2,
      y: vertex.y + gap * Math.sin(angle) + (Math.round(Math.sin(angle)) * label.height) / 2,
    }));
}

/**
 * The centre of each label, or null where there is no room, and the boxes that are then `taken`.
 * Zooming in makes room. The vertices at fault choose first, and then those with the most edges.
 * @param {Scene} scene
 * @param {Point[]} points
 * @param {Size[]} labels
 * @param {number} radius
 * @param {Size} frame
 */
export function placeLabels(scene, points, labels, radius, frame) {
  const neighbours = points.map(() => /** @type {Point[]} */ ([]));
  for (const { a, b } of scene.edges) {
    neighbours[a].push(points[b]);
    neighbours[b].push(points[a]);
  }
  const rank = (/** @type {number} */ v) =>
    neighbours[v].length + (scene.vertices[v].blamed ? 1e9 : 0);
  const taken = points.map((point) =>
    boxAround(point, { width: 1.7 * radius, height: 1.7 * radius }),
  );
  const isFree = (/** @type {Box} */ box) =>
    box.left >= 0 &&
    box.top >= 0 &&
    box.right <= frame.width &&
    box.bottom <= frame.height &&
    !taken.some((other) => overlap(box, other));
  const centres = points.map(() => /** @type {Point | null} */ (null));
  for (const v of [...labels.keys()].sort((a, b) => rank(b) - rank(a))) {
    const centre = candidates(points[v], neighbours[v], labels[v], 1.25 * radius + 1).find(
      (candidate) => isFree(boxAround(candidate, labels[v])),
    );
    if (!centre) continue;
    centres[v] = centre;
    taken.push(boxAround(centre, labels[v]));
  }
  return { centres, taken };
}

/**
 * @param {Point} from
 * @param {Point} to
 */
export const between = (from, to, share = 0.5) => ({
  x: from.x + share * (to.x - from.x),
  y: from.y + share * (to.y - from.y),
});

/**
 * Whether the segment passes through the box: it reaches it, and has corners on both sides.
 * @param {Point[]} segment
 * @param {Box} box
 */
function crosses([from, to], box) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const sides = [box.left, box.right].flatMap((x) =>
    [box.top, box.bottom].map((y) => dx * (y - from.y) > dy * (x - from.x)),
  );
  const reach = boxAround(between(from, to), { width: Math.abs(dx), height: Math.abs(dy) });
  return overlap(box, reach) && sides.includes(true) && sides.includes(false);
}

/**
 * The centre of each edge's value: where it hides nothing, and if it can, is on no other edge.
 * @param {Point[][]} segments
 * @param {Size} size of a value
 * @param {Box[]} taken gets their boxes too
 */
export function placeValues(segments, size, taken) {
  return segments.map((own) => {
    const centres = SHARES.map((share) => between(own[0], own[1], share));
    const costs = centres.map((centre) => {
      const box = boxAround(centre, size);
      const hidden = taken.filter((other) => overlap(box, other));
      const crossed = segments.filter((other) => other !== own && crosses(other, box));
      return 4 * hidden.length + crossed.length;
    });
    const best = centres[costs.indexOf(Math.min(...costs))];
    taken.push(boxAround(best, size));
    return best;
  });
}
