/** A plain global search of a box that `where` conditions cut down. It uses values only, and no code of `src`. */

const GRID_POINTS = 20_000;
/** So many of the grid's local maxima are climbed: more on an interval, where a filter has many and they are cheap. */
const climbsFor = (axes) => (axes === 1 ? 400 : 40);
const SMALLEST_STEP = 1e-12;
const MOST_STEPS = 400;

/** The nodes of a grid that are no lower than their neighbours along the axes, highest first. */
function gridMaxima(height, box, side, most = Infinity) {
  const strides = box.map((_, axis) => side ** axis);
  const digit = (node, axis) => Math.floor(node / strides[axis]) % side;
  const lines = box.map(([low, high]) => Array.from({ length: side }, (_, k) => low + ((high - low) * k) / (side - 1)));
  const place = (node) => lines.map((line, axis) => line[digit(node, axis)]);
  const heights = new Float64Array(side ** box.length);
  for (let node = 0; node < heights.length; node++) heights[node] = height(place(node));
  const maxima = [];
  for (let node = 0; node < heights.length; node++) {
    let isMaximum = heights[node] > -Infinity;
    for (let axis = 0; isMaximum && axis < box.length; axis++) {
      const [k, stride] = [digit(node, axis), strides[axis]];
      isMaximum =
        !(k > 0 && heights[node - stride] > heights[node]) && !(k < side - 1 && heights[node + stride] > heights[node]);
    }
    if (isMaximum) maxima.push(node);
  }
  return maxima
    .sort((a, b) => heights[b] - heights[a])
    .slice(0, most)
    .map(place);
}

/** The mean of the nodes of a coarse grid that are in the set. */
function centreOf(box, inside) {
  const nodes = gridMaxima((point) => (inside(point) ? 0 : -Infinity), box, 9);
  return box.map((_, axis) => nodes.reduce((mean, point, k) => mean + (point[axis] - mean) / (k + 1), 0));
}

/** The last point of the set on the way from one inside it to `point`. It lets a climb slide along a curved rim. */
function pulledIn(point, centre, inside) {
  const along = (share) => point.map((value, axis) => centre[axis] + share * (value - centre[axis]));
  let [low, high] = [0, 1];
  for (let halving = 0; halving < 50; halving++) {
    const middle = (low + high) / 2;
    if (inside(along(middle))) low = middle;
    else high = middle;
  }
  return along(low);
}

/** Compass search: try a step each way along each axis, and halve the step when none gains. */
function climb(height, box, admit, start, firstStep) {
  let [point, best] = [start, height(start)];
  for (let step = firstStep, count = 0; step > SMALLEST_STEP && count < MOST_STEPS; count++) {
    const before = best;
    for (const [axis, [low, high]] of box.entries()) {
      for (const move of [step, -step]) {
        const trial = admit(point.with(axis, Math.min(high, Math.max(low, point[axis] + move * (high - low)))));
        const value = height(trial);
        if (value > best) [point, best] = [trial, value];
      }
    }
    if (best === before) step /= 2;
  }
  return best;
}

/** The largest value of `g`, or Infinity where it has none. `hints` are further points to climb from. */
export function maximise(g, box, inside = () => true, hints = []) {
  const height = (point) => {
    const value = inside(point) ? g(...point) : -Infinity;
    return Number.isNaN(value) ? Infinity : value;
  };
  if (!box.length) return height([]);
  // An odd number of nodes has the middle of the box among them.
  const side = Math.ceil(GRID_POINTS ** (1 / box.length)) | 1;
  let centre: number[] | undefined;
  const admit = (point) => {
    if (inside(point)) return point;
    centre ??= centreOf(box, inside);
    return pulledIn(point, centre, inside);
  };
  const starts = [...gridMaxima(height, box, side, climbsFor(box.length)), ...hints.map(admit)];
  return Math.max(...starts.map((start) => climb(height, box, admit, start, 1 / side)));
}
