// The line and the view that best part two groups. They only show the groups: the verdict is always Python's.

import { direction, inner, leadingAxes, meanOf, scatter } from "./algebra.js";

/** @typedef {import("./algebra.js").Matrix} Matrix */

const FOLDS = 4;

/** @param {number[]} values */
function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The drawn rows are shuffled, so the first are a sample. @template T @param {T[][]} groups @param {number} most */
function thinned(groups, most) {
  const share = most / (groups[0].length + groups[1].length);
  return groups.map((rows) => rows.slice(0, Math.max(50, Math.round(share * rows.length))));
}

/** @param {Float32Array} values @param {number} d @param {number[]} rows */
function matrixOf(values, d, rows) {
  return rows.map((row) => Float64Array.from(values.subarray(row * d, row * d + d)));
}

/** Of a far larger group, only the part that faces the smaller one.
 * @param {Float32Array} values @param {number} d @param {number[][]} groups */
function facing(values, d, groups) {
  return groups.map((rows, side) => {
    const most = Math.max(1000, 5 * groups[1 - side].length);
    if (rows.length <= most) return rows;
    const center = meanOf(matrixOf(values, d, groups[1 - side].slice(0, 3000)));
    const apart = Float64Array.from(rows, (row) =>
      center.reduce((sum, value, j) => sum + (values[row * d + j] - value) ** 2, 0),
    );
    const limit = apart.slice().sort()[most - 1];
    return rows.filter((_, at) => apart[at] <= limit);
  });
}

/** Fisher's discriminant, and the groups' scatter. Without the ridge it would pick a direction in which the gap is
 * clean but too small to see. @param {Matrix[]} groups @param {number} ridge */
function fisher(groups, ridge) {
  const means = groups.map(meanOf);
  const [first, second] = groups.map((rows, side) => scatter(rows, means[side]));
  const within = first.map((line, i) =>
    line.map((value, j) => value / groups[0].length + second[i][j] / groups[1].length),
  );
  const between = means[1].map((value, j) => value - means[0][j]);
  const across = direction(within, ridge, between);
  return { across, within, middle: (inner(means[0], across) + inner(means[1], across)) / 2 };
}

/** Each row along a discriminant that was fitted without it. @param {Matrix[]} groups */
function leftOutScores(groups) {
  const ridge = Math.max(0.05, groups[0][0].length / Math.min(groups[0].length, groups[1].length));
  const without = (/** @type {number} */ fold) =>
    groups.map((rows) => rows.filter((_, at) => at % FOLDS !== fold));
  const fits = Array.from({ length: FOLDS }, (_, fold) => fisher(without(fold), ridge));
  return groups.map((rows) =>
    rows.map((row, at) => inner(row, fits[at % FOLDS].across) - fits[at % FOLDS].middle),
  );
}

/** Each group's rows along the line that best parts them, with the medians at 0 and 1.
 * @param {Float32Array} values @param {number} d @param {number[][]} rows of the two groups */
export function scoresOf(values, d, rows) {
  const scores = leftOutScores(
    thinned(facing(values, d, rows), 3000).map((each) => matrixOf(values, d, each)),
  );
  const [low, high] = scores.map(median);
  return high - low > 1e-9 ? scores.map((each) => each.map((score) => (score - low) / (high - low))) : scores;
}

/** A frame with Fisher's discriminant across, and the direction of most remaining spread up.
 * @param {Float32Array} points @param {number} d @param {number[][]} rows */
export function separatingView(points, d, rows) {
  const groups = rows.map((each) => matrixOf(points, d, each.slice(0, 3000)));
  const { across, within } = fisher(groups, 0.05);
  const axes = leadingAxes(within, 2, inner(across, across) ? [across] : []);
  return Float32Array.from({ length: 2 * d }, (_, at) => axes[at % 2][at >> 1]);
}
