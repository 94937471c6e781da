// Genes, or the user's own variables: one of them for every row, and those that set a group apart.

/** @typedef {import("./types.js").Scene} Scene */
/** @typedef {{key: string, name: string, effect: number}} Marker */

/** @param {import("./types.js").Genes} genes @param {number} gene @param {number} n
 * @returns {import("./types.js").Numbers} */
export function geneColumn({ names, least, units, starts, skips, levels }, gene, n) {
  const values = new Float32Array(n);
  for (let at = starts[gene], row = 0; at < starts[gene + 1]; at++)
    values[(row += skips[at])] = levels[at] / 255;
  return { name: names[gene], base: least[gene], unit: 255 * units[gene] || 1, values };
}

/** The difference of the means, in standard deviations within the groups, as in `hexlift.separation`.
 * @param {Float64Array} sums of values and then of squares, by side @param {number[]} sizes */
function effectOf(sums, sizes) {
  const [a, b] = [sums[1] / sizes[1], sums[2] / sizes[2]];
  const variance = Math.max(0, (sums[5] / sizes[1] - a * a + sums[6] / sizes[2] - b * b) / 2);
  return (a - b) / Math.sqrt(variance + (1e-3 * (a - b)) ** 2) || 0;
}

/** Every gene or variable, from the highest in side 1 to the highest in side 2.
 * @param {Scene} scene @param {Uint8Array} sides @returns {Marker[]} */
export function markers({ genes, space }, sides) {
  const sizes = [0, 0, 0, 0];
  for (const side of sides) sizes[side]++;
  const found = (genes?.names ?? space.names ?? []).map((name, j) => {
    const sums = new Float64Array(8);
    const add = (/** @type {number} */ side, /** @type {number} */ value) => {
      sums[side] += value;
      sums[side + 4] += value * value;
    };
    if (genes) {
      const { starts, skips, levels } = genes;
      for (let at = starts[j], row = 0; at < starts[j + 1]; at++) add(sides[(row += skips[at])], levels[at]);
    } else {
      for (let row = 0; row < sides.length; row++) add(sides[row], space.values[row * space.dimensions + j]);
    }
    return { key: `${genes ? "gene" : "variable"}:${j}`, name, effect: effectOf(sums, sizes) };
  });
  return found.sort((a, b) => b.effect - a.effect);
}
