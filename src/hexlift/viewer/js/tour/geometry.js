// The tour's geometry, with no drawing. A frame is d rows of (x, y): two orthonormal columns, and
// row j is where a unit of variable j lands on the page.

/** @typedef {Float64Array} Frame */

/** @param {ArrayLike<number>} a @param {number} i @param {ArrayLike<number>} b @param {number} k */
function dot(a, i, b, k) {
  let sum = 0;
  for (let j = 0; j < a.length; j += 2) sum += a[j + i] * b[j + k];
  return sum;
}

/** Gram-Schmidt. @param {ArrayLike<number>} values @returns {Frame} */
export function orthonormal(values) {
  const frame = Float64Array.from(values);
  for (const column of [0, 1]) {
    const shared = column ? dot(frame, 0, frame, 1) : 0;
    for (let j = 0; j < frame.length; j += 2) frame[j + column] -= shared * frame[j];
    const length = Math.sqrt(dot(frame, column, frame, column));
    for (let j = 0; j < frame.length; j += 2) frame[j + column] /= length;
  }
  return frame;
}

/** The frame turned within its own plane. @param {Frame} frame @param {number} angle */
function spun(frame, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return frame.map((value, j) => cos * value + (j % 2 ? -sin * frame[j - 1] : sin * frame[j + 1]));
}

/** Uniform numbers in (0, 1) from a seed (Lehmer's generator). @param {number} seed */
export function seeded(seed) {
  let state = 12345 + seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** A random frame, uniform over all frames if the weights are equal.
 * @param {number[]} weights one per variable @param {() => number} random */
export function randomFrame(weights, random) {
  const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  return orthonormal(weights.flatMap((weight) => [weight * normal(), weight * normal()]));
}

/**
 * The shortest path from one plane to another: each principal direction turns through its principal
 * angle, and the picture does not spin. With `upright`, it also spins to end on the target's own axes
 * (the second reversed, if a mirror image is nearer).
 * @param {Frame} from @param {Frame} target @param {boolean} upright
 * @returns {{length: number, at: (t: number) => Frame}} length in radians, and the frame for t in [0, 1]
 */
export function geodesic(from, target, upright) {
  const products = (/** @type {Frame} */ to) => [0, 1].flatMap((i) => [0, 1].map((k) => dot(from, i, to, k)));
  let [a, b, c, d] = products(target);
  const to = a * d < b * c ? target.map((value, j) => (j % 2 ? -value : value)) : target;
  [a, b, c, d] = products(to);
  // The singular value decomposition of a 2 x 2 matrix, as two rotations.
  const [sum, difference] = [Math.atan2(c + b, a - d), Math.atan2(c - b, a + d)];
  const [fromAngle, toAngle] = [(sum + difference) / 2, (sum - difference) / 2];
  const [start, end] = [spun(from, fromAngle), spun(to, toAngle)];
  const cosines = [0, 1].map((i) => dot(start, i, end, i));
  const away = end.map((value, j) => value - cosines[j % 2] * start[j]);
  const sines = [0, 1].map((i) => Math.sqrt(dot(away, i, away, i)));
  const angles = [0, 1].map((i) => Math.atan2(sines[i], cosines[i]));
  const spin = upright ? difference : 0;
  return {
    length: Math.hypot(angles[0], angles[1], spin),
    at(t) {
      const moved = start.map((value, j) => {
        const [angle, sine] = [t * angles[j % 2], sines[j % 2]];
        return Math.cos(angle) * value + (sine > 1e-9 ? (Math.sin(angle) * away[j]) / sine : 0);
      });
      return spun(moved, t * spin - fromAngle);
    },
  };
}

/** The frame in which variable `axis` lands at (x, y), with the others changed as little as they can be.
 * @param {Frame} frame @param {number} axis @param {number} x @param {number} y */
export function withAxisAt(frame, axis, x, y) {
  if (frame.length === 4)
    return spun(frame, Math.atan2(frame[2 * axis + 1], frame[2 * axis]) - Math.atan2(y, x));
  const [length, angle] = [Math.min(0.999, Math.hypot(x, y)), Math.atan2(y, x)];
  // Turned so that the axis is to lie along the first column, the second must have none of it.
  const others = spun(frame, angle).map((value, j) => value + 1e-7 * Math.sin(j * j + 1));
  others.fill(0, 2 * axis, 2 * axis + 2);
  const swap = (/** @type {Frame} */ values) => values.map((_, j) => values[j ^ 1]);
  const rest = swap(orthonormal(swap(others)));
  const placed = rest.map((value, j) => (j % 2 ? value : value * Math.sqrt(1 - length * length)));
  placed[2 * axis] = length;
  return spun(placed, -angle);
}

/** Writes the page position of each row of `points` into `out`. The page's y runs down.
 * @param {Float32Array} points @param {ArrayLike<number>} frame
 * @param {{x: number, y: number, scale: number}} view @param {Float32Array} [out] */
export function project(points, frame, view, out = new Float32Array((4 * points.length) / frame.length)) {
  const scaled = Float64Array.from(frame, (value, j) => value * (j % 2 ? -view.scale : view.scale));
  const size = scaled.length;
  for (let at = 0, i = 0; at < points.length; i += 2) {
    let x = view.x;
    let y = view.y;
    for (let j = 0; j < size; j += 2) {
      const value = points[at++];
      x += value * scaled[j];
      y += value * scaled[j + 1];
    }
    out[i] = x;
    out[i + 1] = y;
  }
  return out;
}

/** Whether a point is inside a polygon given as x, y, x, y, ...
 * @param {ArrayLike<number>} polygon @param {number} x @param {number} y */
export function inside(polygon, x, y) {
  let odd = false;
  for (let i = 0, k = polygon.length - 2; i < polygon.length; k = i, i += 2) {
    const yi = polygon[i + 1];
    const yk = polygon[k + 1];
    if (yi > y !== yk > y && x < polygon[i] + ((y - yi) * (polygon[k] - polygon[i])) / (yk - yi)) odd = !odd;
  }
  return odd;
}

/** The least and greatest x and y among x, y, x, y, ... @param {ArrayLike<number>} places */
export function bounds(places) {
  let [left, right, low, high] = [Infinity, -Infinity, Infinity, -Infinity];
  for (let i = 0; i < places.length; i += 2) {
    left = Math.min(left, places[i]);
    right = Math.max(right, places[i]);
    low = Math.min(low, places[i + 1]);
    high = Math.max(high, places[i + 1]);
  }
  return { left, right, low, high };
}

/** The number of the place nearest to (x, y) and within `reach`, or -1.
 * @param {Float32Array} places @param {number} x @param {number} y @param {number} reach */
export function nearest(places, x, y, reach) {
  let [best, least] = [-1, reach * reach];
  for (let i = 0; i < places.length; i += 2) {
    const distance = (places[i] - x) ** 2 + (places[i + 1] - y) ** 2;
    if (distance <= least) [best, least] = [i / 2, distance];
  }
  return best;
}
