// The one store of state. Panels never talk to each other, only to this.

/** @typedef {import("./types.js").State} State */

export class Store {
  /** @param {State} state */
  constructor(state) {
    this.state = state;
    /** @type {{keys: (keyof State)[], listener: () => void}[]} */
    this.watchers = [];
  }

  /** @param {Partial<State>} changes */
  set(changes) {
    const before = this.state;
    const after = (this.state = { ...before, ...changes });
    for (const { keys, listener } of this.watchers) {
      if (keys.some((key) => before[key] !== after[key])) listener();
    }
  }

  /** Calls the listener now, and whenever one of the keys changes.
   * @param {(keyof State)[]} keys @param {() => void} listener */
  watch(keys, listener) {
    this.watchers.push({ keys, listener });
    listener();
  }

  /** Selects the rows that pass a test, on top of `base` if given, and holds the tour still.
   * @param {number} n @param {(row: number) => boolean} test @param {Uint8Array | null} [base] */
  select(n, test, base = null) {
    const selection = base ? base.slice() : new Uint8Array(n);
    for (let row = 0; row < n; row++) if (test(row)) selection[row] = 1;
    this.set({ selection: selection.includes(1) ? selection : null, playing: false, destination: null });
  }

  /** The selected rows. */
  selected() {
    /** @type {number[]} */
    const rows = [];
    this.state.selection?.forEach((chosen, row) => chosen && rows.push(row));
    return rows;
  }
}
