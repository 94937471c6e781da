// The one store of state. Panels never talk to each other, only to this.

/** @typedef {import("./types.js").State} State */
/** @typedef {import("./types.js").Named} Named */

export const FEWEST_ROWS = 5;
// What is known of a selection, which goes when it does.
const FRESH = {
  sides: null,
  names: [],
  groups: [],
  finding: null,
  reading: -1,
  check: null,
  divide: null,
  near: null,
};

export class Store {
  /** @param {State} state */
  constructor(state) {
    this.state = state;
    /** @type {{keys: (keyof State)[], listener: () => void}[]} */
    this.watchers = [];
    /** @type {WeakMap<Uint8Array, Named | undefined>} */
    this.labelOf = new WeakMap();
  }

  /** @param {Partial<State>} changes */
  set(changes) {
    const before = this.state;
    const after = (this.state = { ...before, ...("selection" in changes && FRESH), ...changes });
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

  /** The selection that a new one is set against: the present one, with Shift or when a second was asked for.
   * @param {{shiftKey: boolean}} [event] */
  base(event) {
    const { adding, selection } = this.state;
    this.set({ adding: false });
    return adding || event?.shiftKey ? selection : null;
  }

  /** Selects the rows that pass a test, and holds the tour still. On top of a `base`, they are a second group.
   * @param {number} n @param {(row: number) => boolean} test @param {Uint8Array | null} [base]
   * @param {Named} [label] if that is what they are */
  select(n, test, base = null, label) {
    const sides = base ? base.slice() : new Uint8Array(n);
    const selection = sides.slice();
    let [firsts, seconds] = [0, 0];
    for (let row = 0; row < n; row++) {
      if (sides[row]) firsts++;
      else if (test(row)) {
        sides[row] = 2;
        selection[row] = 1;
        seconds++;
      }
    }
    const isPair = base && Math.min(firsts, seconds) >= FEWEST_ROWS;
    const groups = base ? [this.labelOf.get(base), label] : [label];
    const names = groups.map((each) => each?.column.labels[each.code] ?? "");
    this.labelOf.set(selection, base ? undefined : label);
    this.set({
      selection: firsts + seconds ? selection : null,
      sides: isPair ? sides : null,
      groups,
      names: isPair ? [names[0] || "First group", names[1] || "Second group"] : [base ? "" : names[0]],
      playing: false,
      destination: null,
    });
  }

  /** @param {import("./types.js").Labels} column @param {number} code @param {Uint8Array | null} [base] */
  selectLabel(column, code, base = null) {
    this.select(column.codes.length, (row) => column.codes[row] === code, base, { column, code });
  }

  /** The selected rows. */
  selected() {
    /** @type {number[]} */
    const rows = [];
    this.state.selection?.forEach((chosen, row) => chosen && rows.push(row));
    return rows;
  }
}
