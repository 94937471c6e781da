// The little linear algebra that two groups' separation needs. A matrix is an array of rows.

/** @typedef {Float64Array[]} Matrix */

/** @param {ArrayLike<number>} a @param {ArrayLike<number>} b */
export function inner(a, b) {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** @param {Matrix} rows */
export function meanOf(rows) {
  const mean = new Float64Array(rows[0].length);
  for (const row of rows) for (let j = 0; j < mean.length; j++) mean[j] += row[j] / rows.length;
  return mean;
}

/** The sum of the rows' outer products, about `center`. @param {Matrix} rows @param {Float64Array} center */
export function scatter(rows, center) {
  const d = center.length;
  const total = Array.from(center, () => new Float64Array(d));
  for (const row of rows) {
    const offset = row.map((value, j) => value - center[j]);
    for (let i = 0; i < d; i++) for (let j = 0, line = total[i]; j < d; j++) line[j] += offset[i] * offset[j];
  }
  return total;
}

/** The unit vector along the solution of `(matrix + ridge) x = target`, for a symmetric matrix with no negative eigenvalue.
 * @param {Matrix} matrix @param {number} ridge a share of the mean diagonal @param {Float64Array} target */
export function direction(matrix, ridge, target) {
  const d = target.length;
  const added = ridge * (matrix.reduce((sum, line, i) => sum + line[i], 0) / d || 1);
  const lines = matrix.map((line, i) => line.map((value, j) => value + (i === j ? added : 0)));
  const x = target.slice();
  for (let i = 0; i < d; i++) {
    for (let below = i + 1; below < d; below++) {
      const factor = lines[below][i] / lines[i][i];
      for (let j = i; j < d; j++) lines[below][j] -= factor * lines[i][j];
      x[below] -= factor * x[i];
    }
  }
  for (let i = d - 1; i >= 0; i--) {
    for (let j = i + 1; j < d; j++) x[i] -= lines[i][j] * x[j];
    x[i] /= lines[i][i];
  }
  return unit(x, []);
}

/** @param {Float64Array} vector @param {Matrix} others unit vectors to be clear of */
function unit(vector, others) {
  for (const other of others) {
    const shared = inner(vector, other);
    vector = vector.map((value, j) => value - shared * other[j]);
  }
  const length = Math.sqrt(inner(vector, vector)) || 1;
  return vector.map((value) => value / length);
}

/** Adds leading eigenvectors to `axes` until there are `count`, by power iteration.
 * @param {Matrix} matrix @param {number} count @param {Matrix} axes */
export function leadingAxes(matrix, count, axes = []) {
  const floor = 1e-9 * (matrix.reduce((sum, line, i) => sum + line[i], 0) || 1);
  while (axes.length < count) {
    let axis = Float64Array.from(matrix, (_, j) => Math.sin(1 + j * j + 7 * axes.length * (j + 1)));
    for (let round = 0; round < 80; round++) {
      axis = unit(
        axis.map((value, i) => inner(matrix[i], axis) + floor * value),
        axes,
      );
    }
    axes.push(axis);
  }
  return axes;
}
