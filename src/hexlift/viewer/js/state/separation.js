// Are two groups apart, bridged or continuous? A reader can select any two, so the page must measure this itself.
// These are the rules of diagnose/measures/separation.py, which explains them. A test holds the two together.

import { direction, inner, leadingAxes, meanOf, scatter } from "./algebra.js";
import { nearestRows } from "./space.js";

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

/** The chance of at most `heads` in `tosses` of a fair coin. @param {number} heads @param {number} tosses */
function chance(heads, tosses) {
  let [log, sum] = [-tosses * Math.LN2, 0];
  for (let i = 0; i <= heads; log += Math.log((tosses - i) / ++i)) sum += Math.exp(log);
  return sum;
}

/** How far each row is on the way to the second group, as the two labels diffuse between neighbours.
 * @param {Int32Array[]} neighbours @param {number} firsts */
function progress(neighbours, firsts) {
  const joined = neighbours.map((near, row) => [row, ...near]);
  neighbours.forEach((near, row) => near.forEach((other) => joined[other].push(row)));
  let reached = [1, 0].map((side) =>
    Float64Array.from(joined, (_, row) => Number(Number(row >= firsts) === side)),
  );
  const covered = () => reached.reduce((sum, each) => sum + each.filter(Boolean).length, 0);
  for (let count = 0; count < (count = covered()); ) {
    for (let step = 0; step < 5; step++) {
      reached = reached.map((each) =>
        each.map((_, row) => joined[row].reduce((sum, other) => sum + each[other], 0) / joined[row].length),
      );
    }
  }
  return reached[0].map((value, row) => Math.log(value) - Math.log(reached[1][row]));
}

/** The contact, and the share of the smaller group that has a link across. @param {Matrix[]} groups */
function contactOf(groups) {
  const all = groups.flat();
  const axes = leadingAxes(scatter(all, meanOf(all)), Math.min(10, all[0].length));
  const linked = thinned(groups, 1500);
  const sizes = linked.map(({ length }) => length);
  const values = Float64Array.from(linked.flat().flatMap((row) => axes.map((axis) => inner(row, axis))));
  const [n, d, fewer] = [sizes[0] + sizes[1], axes.length, Math.min(...sizes)];
  const k = Math.max(3, Math.min(15, fewer >> 1));
  const neighbours = Array.from({ length: n }, (_, row) => nearestRows(values, d, row, k));
  const links = neighbours.flatMap((near, row) =>
    [...near].filter((other) => other > row && neighbours[other].includes(row)).map((other) => [row, other]),
  );
  const across = links.filter(([a, b]) => a < sizes[0] && b >= sizes[0]);
  if (!across.length) return [0, 0];
  const [way, place, steps] = [progress(neighbours, sizes[0]), new Int32Array(n), Array(n).fill(0)];
  [...place.keys()]
    .sort((a, b) => way[a] - way[b] || values[a * d] - values[b * d])
    .forEach((row, at) => (place[row] = at));
  for (const [a, b] of links) {
    steps[Math.min(place[a], place[b])]++;
    steps[Math.max(place[a], place[b])]--;
  }
  let open = 0;
  const crossing = steps.map((step) => (open += step));
  const margin = Math.floor(fewer / 30);
  const border = median(crossing.slice(sizes[0] - 1 - margin, sizes[0] + margin));
  const inside = Math.min(median(crossing.slice(0, sizes[0])), median(crossing.slice(sizes[0])));
  const shores = sizes.map((size, side) => new Set(across.map((link) => link[side])).size / size);
  return [Math.min(1, border / Math.max(inside, 1)), Math.max(...shores)];
}

/** The verdict, and each group's scores, with the medians at 0 and 1.
 * @param {Float32Array} values @param {number} d @param {number[][]} rows of the two groups
 * @returns {import("./types.js").Divide} */
export function separate(values, d, rows) {
  const groups = thinned(facing(values, d, rows), 3000).map((each) => matrixOf(values, d, each));
  let scores = leftOutScores(groups);
  const [low, high] = scores.map(median);
  let [dip, significant] = [1, false];
  if (high - low > 1e-9) {
    scores = scores.map((each) => each.map((score) => (score - low) / (high - low)));
    const near = (/** @type {number} */ at) =>
      scores.flat().filter((score) => Math.abs(score - at) < 1 / 6).length;
    const [middle, peak] = [
      Math.min(...[1 / 3, 1 / 2, 2 / 3].map(near)),
      Math.max(1, Math.min(near(0), near(1))),
    ];
    dip = middle / peak;
    significant = dip < 0.7 && chance(middle, middle + peak) < 0.005;
  }
  const [contact, shore] = contactOf(groups);
  if (significant && shore > 0.4) return { verdict: dip < 0.1 ? "apart" : "bridged", scores };
  if (contact >= 0.6) return { verdict: "continuous", scores };
  return { verdict: contact < (dip < 0.1 ? 0.1 : 0.02) ? "apart" : "bridged", scores };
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
