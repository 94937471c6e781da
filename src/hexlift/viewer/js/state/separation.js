// The line and the view that best part two groups. They only show the groups: the verdict is always Python's.

import { direction, inner, leadingAxes, meanOf, scatter } from "./algebra.js";

/** @typedef {import("./algebra.js").Matrix} Matrix */

const FOLDS = 10;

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

/** Each row along a shrunken discriminant that was fitted without it. @param {Matrix[]} groups */
function leftOutScores(groups) {
  const d = groups[0][0].length;
  const centers = groups.map(meanOf);
  const wholes = groups.map((rows, side) => scatter(rows, centers[side]));
  const fewest = Math.min(...groups.map(({ length }) => length - Math.ceil(length / FOLDS)));
  const shrinkage = Math.max(0.05, d / (d + fewest));
  const scores = groups.map((rows) => rows.map(() => 0));
  for (let fold = 0; fold < FOLDS; fold++) {
    const within = Array.from({ length: d }, () => new Float64Array(d));
    const means = groups.map((rows, side) => {
      const kept = rows.filter((_, at) => at % FOLDS !== fold);
      const [mean, center] = [meanOf(kept), centers[side]];
      const out = scatter(
        rows.filter((_, at) => at % FOLDS === fold),
        center,
      );
      within.forEach((line, i) => {
        for (let j = 0; j < d; j++) {
          line[j] +=
            (wholes[side][i][j] - out[i][j]) / kept.length - (mean[i] - center[i]) * (mean[j] - center[j]);
        }
      });
      return mean;
    });
    const along = direction(
      within,
      shrinkage / (1 - shrinkage),
      means[1].map((value, j) => value - means[0][j]),
    );
    const middle = (inner(means[0], along) + inner(means[1], along)) / 2;
    groups.forEach((rows, side) => {
      for (let at = fold; at < rows.length; at += FOLDS) scores[side][at] = inner(rows[at], along) - middle;
    });
  }
  return scores;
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
  const means = groups.map(meanOf);
  const [first, second] = groups.map((each, side) => scatter(each, means[side]));
  const within = first.map((line, i) => line.map((value, j) => value + second[i][j]));
  // Without the ridge it would pick a direction in which the gap is clean but too small to see.
  const across = direction(
    within,
    0.05,
    means[1].map((value, j) => value - means[0][j]),
  );
  const axes = leadingAxes(within, 2, inner(across, across) ? [across] : []);
  return Float32Array.from({ length: 2 * d }, (_, at) => axes[at % 2][at >> 1]);
}
