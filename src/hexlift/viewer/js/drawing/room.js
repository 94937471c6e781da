// Finds room on a map for names and marks, clear of the points and of each other.

const CELL = 4; // CSS pixels.

export class Room {
  /** @param {number} width @param {number} height @param {Float32Array} places */
  constructor(width, height, places) {
    const columns = (this.columns = Math.max(1, Math.floor(width / CELL)));
    const rows = (this.rows = Math.max(1, Math.floor(height / CELL)));
    const taken = (this.taken = new Uint8Array(columns * rows));
    for (let i = 0; i < places.length; i += 2) {
      const [x, y] = [places[i] / CELL, places[i + 1] / CELL];
      if (x >= 0 && y >= 0 && x < columns && y < rows) taken[(y | 0) * columns + (x | 0)] = 1;
    }
  }

  /** @param {number} x @param {number} y the middle @param {number} width @param {number} height */
  take(x, y, width, height) {
    const [left, right] = [-1, 1].map((way) =>
      Math.max(0, Math.min(this.columns, Math.round((x + (way * width) / 2) / CELL))),
    );
    for (let row = Math.max(0, Math.floor((y - height / 2) / CELL)); row * CELL < y + height / 2; row++)
      this.taken.fill(1, row * this.columns + left, row * this.columns + right);
  }

  /** The middle of the nearest free box within `reach` of a place, or null.
   * @param {number} x @param {number} y @param {number} width @param {number} height @param {number} reach */
  claim(x, y, width, height, reach) {
    const { columns, rows, taken } = this;
    const [w, h] = [Math.ceil(width / CELL) + 1, Math.ceil(height / CELL) + 1];
    // Per column, how many rows in a run are free across a box's width.
    const clear = new Int32Array(columns);
    let [best, bestColumn, bestRow] = [reach * reach, -1, -1];
    for (let row = 0; row < rows; row++) {
      for (let column = 0, run = 0; column < columns; column++) {
        run = taken[row * columns + column] ? 0 : run + 1;
        clear[column] = run >= w ? clear[column] + 1 : 0;
        if (clear[column] < h) continue;
        const apart = ((column + 1 - w / 2) * CELL - x) ** 2 + ((row + 1 - h / 2) * CELL - y) ** 2;
        if (apart < best) [best, bestColumn, bestRow] = [apart, column + 1, row + 1];
      }
    }
    if (bestRow < 0) return null;
    for (let row = bestRow - h; row < bestRow; row++)
      taken.fill(1, row * columns + bestColumn - w, row * columns + bestColumn);
    return { x: (bestColumn - w / 2) * CELL, y: (bestRow - h / 2) * CELL };
  }
}
