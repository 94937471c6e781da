// What the page works out when a selection has settled: two groups' histogram, or one group's neighbours.

import { knownVerdict, verdictBetween } from "./lookup.js";
import { scoresOf, separatingView } from "./separation.js";
import { NEIGHBOURS, nearestRows } from "./space.js";
import { FEWEST_ROWS } from "./store.js";

const MOST_QUERIES = 1000;
const SLICE_MILLISECONDS = 15;

/** @param {import("./types.js").Context} context */
export function measureSelections(context) {
  const { scene, store, signal } = context;
  store.watch(["sides", "busy", "data"], () => {
    const { values, dimensions } = scene.space;
    const { sides, busy, finding, divide, groups, reading } = store.state;
    if (!sides || busy || divide || reading >= 0) return;
    const rows = [1, 2].map((side) => store.selected().filter((row) => sides[row] === side));
    const enough = rows.every(({ length }) => length >= FEWEST_ROWS);
    store.set({
      divide: finding?.divide ?? {
        ...(knownVerdict(groups) ??
          (scene.asks ? null : verdictBetween(context, rows)) ?? {
            verdict: enough ? "unknown" : "not tested",
          }),
        scores: enough ? scoresOf(values, dimensions, rows) : [],
      },
      destination: separatingView(scene.tour.points, scene.tour.names.length, rows),
    });
  });

  let timer = 0;
  store.watch(["selection", "busy", "data"], () => {
    const { values, dimensions } = scene.space;
    clearTimeout(timer);
    const { selection, sides, busy, finding, reading, near } = store.state;
    if (!selection || sides || busy || finding || reading >= 0 || near?.done) return;
    const queries = store.selected().slice(0, MOST_QUERIES);
    /** @type {number[]} */
    const outside = [];
    let asked = 0;
    // In slices, so that the page stays alive among many rows.
    const search = () => {
      for (
        const stop = performance.now() + SLICE_MILLISECONDS;
        asked < queries.length && performance.now() < stop;

      ) {
        outside.push(
          ...nearestRows(values, dimensions, queries[asked++], NEIGHBOURS).filter((row) => !selection[row]),
        );
      }
      const done = asked === queries.length;
      if (done || performance.now() > shown + 300) {
        store.set({ near: { outside: Int32Array.from(outside), asked, done } });
        shown = performance.now();
      }
      if (!done && !signal.aborted) timer = window.setTimeout(search);
    };
    let shown = performance.now();
    timer = window.setTimeout(search, 50);
  });

  store.watch(["hover"], () => {
    const { hover, neighbours } = store.state;
    const { values, dimensions } = scene.space;
    store.set({
      hoverNear: hover >= 0 && neighbours ? nearestRows(values, dimensions, hover, NEIGHBOURS) : null,
    });
  });
}

/** Rings the neighbours in the data of the hovered row and of the selection, with lines from a single row.
 * @param {import("../drawing/sheet.js").Sheet} sheet @param {Float32Array} places @param {import("./types.js").State} state */
export function drawNeighbours(sheet, places, { neighbours, near, selection, hover, hoverNear }) {
  const { pen, colors } = sheet;
  const draw = (/** @type {Int32Array} */ rows, /** @type {number} */ from) => {
    const radius = rows.length > 300 ? 1.5 : 3;
    sheet.stroke(
      colors.ink,
      0.8,
      () => {
        for (const row of from < 0 ? [] : rows) {
          pen.moveTo(places[2 * from], places[2 * from + 1]);
          pen.lineTo(places[2 * row], places[2 * row + 1]);
        }
      },
      0.55,
    );
    sheet.stroke(colors.accent, 1.3, () => {
      for (const row of new Set(rows)) {
        pen.moveTo(places[2 * row] + radius, places[2 * row + 1]);
        pen.arc(places[2 * row], places[2 * row + 1], radius, 0, 7);
      }
    });
  };
  const only = near?.done && near.asked === 1 && selection ? selection.indexOf(1) : -1;
  if (neighbours && near) draw(near.outside, only);
  if (only >= 0) sheet.stroke(colors.ink, 2, () => pen.arc(places[2 * only], places[2 * only + 1], 7, 0, 7));
  if (hoverNear && hover >= 0) draw(hoverNear, hover);
}
