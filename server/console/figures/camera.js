// Where the vertices are on the screen. Zooming spreads them, and leaves their sizes alone, so that
// more names find room.

const [LEAST_ZOOM, MOST_ZOOM] = [0.4, 40];
const MOST_STRETCH = 1.4;
const MOST_SCALE = 9;
const SMALL_CHANGE = 0.2;

/** @param {number[]} values */
function extent(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, length: Math.max(high - low, 1) };
}

export class Camera {
  /**
   * Fits a layout, which is wider than it is high, to the frame.
   * @param {Point[]} layout
   * @param {Size} frame
   * @param {number} margin
   */
  constructor(layout, frame, margin) {
    const upright =
      frame.height > frame.width ? layout.map(({ x, y }) => ({ x: y, y: x })) : layout;
    const [across, down] = [extent(upright.map(({ x }) => x)), extent(upright.map(({ y }) => y))];
    const fitX = Math.min((frame.width - 2 * margin) / across.length, MOST_SCALE);
    const fitY = Math.min((frame.height - 2 * margin) / down.length, MOST_SCALE);
    this.centre = { x: frame.width / 2, y: frame.height / 2 };
    this.zoom = 1;
    this.points = upright.map(({ x, y }) => ({
      x: this.centre.x + (x - across.middle) * Math.min(fitX, MOST_STRETCH * fitY),
      y: this.centre.y + (y - down.middle) * Math.min(fitY, MOST_STRETCH * fitX),
    }));
  }

  /**
   * Follows a small change of the frame, such as a scroll bar or a longer legend makes, and so
   * keeps what the user has dragged. Returns false for a large one.
   * @param {Size} frame
   */
  reframe({ width, height }) {
    const [across, down] = [width / 2 / this.centre.x, height / 2 / this.centre.y];
    if (Math.abs(across - 1) > SMALL_CHANGE || Math.abs(down - 1) > SMALL_CHANGE) return false;
    this.points = this.points.map(({ x, y }) => ({ x: x * across, y: y * down }));
    this.centre = { x: width / 2, y: height / 2 };
    return true;
  }

  /**
   * @param {Point} step
   * @param {number} [vertex] by default all of them
   */
  move(step, vertex) {
    for (const point of vertex === undefined ? this.points : [this.points[vertex]]) {
      point.x += step.x;
      point.y += step.y;
    }
  }

  /**
   * @param {number} factor
   * @param {Point} fixed the point that stays where it is
   */
  magnify(factor, fixed = this.centre) {
    const zoom = Math.max(LEAST_ZOOM, Math.min(this.zoom * factor, MOST_ZOOM));
    for (const point of this.points) {
      point.x = fixed.x + ((point.x - fixed.x) * zoom) / this.zoom;
      point.y = fixed.y + ((point.y - fixed.y) * zoom) / this.zoom;
    }
    this.zoom = zoom;
  }
}
