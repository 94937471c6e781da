// The drawn rows in the data space, and their nearest neighbours.

/** @typedef {import("./types.js").Scene} Scene */

export const NEIGHBOURS = 15;

/** The part of the space that the tour moves in. @param {Scene} scene */
export function tourPoints({ space: { values, dimensions, axes }, tour, positions }) {
  const d = tour.names.length;
  if (!axes && d === dimensions) return values;
  const points = new Float32Array(positions.length * d);
  for (let row = 0; row < positions.length; row++) {
    const from = row * dimensions;
    for (let j = 0; j < d; j++) {
      let sum = axes ? 0 : values[from + j];
      for (let i = 0; axes && i < dimensions; i++) sum += values[from + i] * axes[i * d + j];
      points[row * d + j] = sum;
    }
  }
  return points;
}

/** Makes one of the matrices the scene's own: its rows, its tour, and how the labels stand to each other in it.
 * @param {Scene} scene @param {number} index */
export function useData(scene, index) {
  const { tour, space, relations } = scene.datas[index];
  Object.assign(scene, { tour, space });
  tour.points ??= tourPoints(scene);
  [...scene.colors, scene.labels].forEach((column, at) => column && Object.assign(column, relations[at]));
}

/** Said beside any result that the page finds in fewer dimensions or rows than the data has. @param {Scene} scene */
export function spaceCaveat({ space: { dimensions, held }, positions, rows }) {
  const part =
    held < 0.995 &&
    `in ${dimensions} principal components, which hold ${Math.round(100 * held)}% of the variance`;
  const limits = [part, positions.length < rows && "in the sample that is plotted"].filter(Boolean);
  return limits.length ? `Measured ${limits.join(", ")}.` : "";
}

/** The `k` nearest to a row among the first `among`, nearest first.
 * @param {ArrayLike<number>} values @param {number} d @param {number} row @param {number} k */
export function nearestRows(values, d, row, k, among = values.length / d) {
  k = Math.min(k, among - 1);
  const found = new Int32Array(k);
  const least = new Float64Array(k).fill(Infinity);
  const own = row * d;
  let limit = Infinity;
  for (let other = 0; other < among; other++) {
    let sum = 0;
    for (let j = 0, at = other * d; j < d && sum < limit; j++) {
      const step = values[at + j] - values[own + j];
      sum += step * step;
    }
    if (sum >= limit || other === row) continue;
    let place = k - 1;
    for (; place && least[place - 1] > sum; place--) {
      least[place] = least[place - 1];
      found[place] = found[place - 1];
    }
    least[place] = sum;
    found[place] = other;
    limit = least[k - 1];
  }
  return found;
}
