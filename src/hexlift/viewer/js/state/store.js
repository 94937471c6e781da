// The one store of state. Panels never talk to each other, only to this.

/** @typedef {import("./types.js").State} State */
/** @typedef {import("./types.js").Named} Named */

export const FEWEST_ROWS = 5;
// What is known of a selection, which goes when it does.
const FRESH = {
  ...{ sides: null, paired: true, names: [], groups: [], finding: null, reading: -1, check: null },
  ...{ divide: null, near: null },
};
const REMEMBERED_BYTES = 4e7;

/** What was said of one layout or one colour does not hold for another. The rows stay selected.
 * @param {State} state @param {Partial<State>} changes @returns {Partial<State>} */
function outdated(state, changes) {
  const differs = (/** @type {keyof State} */ key) => key in changes && changes[key] !== state[key];
  const isMoved = differs("layout") || differs("beside");
  const isOfLayout = state.finding || state.groups.some((each) => each?.column.name === "island");
  const names = state.sides
    ? ["First group", "Second group", "Third group"].slice(0, state.names.length)
    : [];
  return {
    ...(isMoved && isOfLayout && { finding: null, groups: [], names }),
    ...(differs("layout") && { check: null, lines: null }),
    // The reader has asked to see another colour than those of the two groups.
    ...(differs("color") && { paired: false, lines: null }),
    ...(differs("data") && { divide: null, near: null, destination: null }),
  };
}

export class Store {
  /** @param {State} state */
  constructor(state) {
    this.state = state;
    /** @type {{keys: (keyof State)[], listener: () => void}[]} */
    this.watchers = [];
    /** @type {WeakMap<Uint8Array, Named | undefined>} */
    this.labelOf = new WeakMap();
    /** @type {State[]} As it was before each selection. */
    this.history = [];
    this.isDragged = false;
  }

  /** @param {Partial<State>} changes */
  set(changes, isRemembered = true) {
    const before = this.state;
    const isNew = "selection" in changes && (changes.selection || before.selection || before.reading >= 0);
    // A drag selects on every frame, and is one step.
    if (isNew && isRemembered && !this.isDragged) this.history.push(before);
    this.isDragged = before.busy && changes.busy !== false && (this.isDragged || Boolean(isNew));
    const rows = before.selection?.length ?? 0;
    if (this.history.length > 10 && 2 * rows * this.history.length > REMEMBERED_BYTES) this.history.shift();
    const stale = "selection" in changes ? FRESH : {};
    const after = (this.state = {
      ...before,
      ...outdated(before, changes),
      ...stale,
      ...changes,
      steps: this.history.length,
    });
    for (const { keys, listener } of this.watchers) {
      if (keys.some((key) => before[key] !== after[key])) listener();
    }
  }

  /** Brings back the last selection. */
  undo() {
    const last = this.history.pop();
    if (!last) return;
    const { layout, beside, data } = this.state;
    const { selection, sides, names, groups, finding, reading, check } = {
      ...last,
      ...outdated(last, { layout, beside, data }),
    };
    const known = { sides, names, groups, finding, check, reading: last.layout === layout ? reading : -1 };
    this.set({ selection, ...known, destination: null }, false);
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
