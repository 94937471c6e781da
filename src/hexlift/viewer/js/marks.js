// Gaps and overlaps: their words, their marks on a layout, and what choosing one does.

import { count } from "./dom.js";
import { nearest, project } from "./geometry.js";

/** @typedef {import("./types.js").Context} Context */
/** @typedef {import("./types.js").Layout} Layout */
/** @typedef {import("./types.js").Gap} Gap */
/** @typedef {{label: string, sentence: string, color: string, marked: boolean, choose: () => void,
 *   places: Float32Array, reach: number}} Fault `reach` is 0 for a gap */

export const FLAT = [1, 0, 0, 1];

/** @param {Gap} gap */
export function misleads(gap) {
  return gap.verdict === "false" || gap.verdict === "exaggerated";
}

/** @param {Context} context @param {Layout} layout @returns {Fault[]} */
export function faultsOf({ scene, store }, layout) {
  const n = scene.positions.length;
  const gaps = layout.gaps.map((gap) => {
    const [drawn, actual] = [gap.drawn.toFixed(1), gap.actual.toFixed(1)];
    return {
      label: `${gap.verdict === "false" ? "false gap" : gap.verdict}: ${drawn} vs ${actual}`,
      sentence: `${gap.verdict} gap between ${gap.names.join(" and ")}: drawn ${drawn} steps wide, ${actual} in the data`,
      color: scene.palette.verdicts[gap.verdict],
      marked: gap.verdict !== "faithful",
      places: gap.ends,
      reach: 0,
      choose() {
        store.select(n, (row) => gap.islands.includes(layout.islands?.[row] ?? -1));
        store.set({ destination: gap.view });
      },
    };
  });
  const overlaps = layout.overlaps.map(({ kind, separation, stretch, rows, names, places, reach }) => {
    const size = separation ?? stretch ?? 0;
    const apart = separation
      ? `${size.toFixed(1)} standard deviations apart`
      : `${size.toFixed(1)} times further apart than their neighbours`;
    const who = names[0] === names[1] ? "two groups" : names.join(" and ");
    const { points } = layout;
    return {
      label: `overlap: ${size.toFixed(0)}${separation ? " SD" : "×"}`,
      sentence: `overlap of about ${count(rows)} rows: ${who} are drawn ${kind === "seam" ? "side by side" : "mixed"}, but are ${apart} in the data`,
      color: scene.palette.overlap,
      marked: true,
      places,
      reach,
      choose: () =>
        store.select(n, (row) => nearest(places, points[2 * row], points[2 * row + 1], reach) >= 0),
    };
  });
  return [...gaps, ...overlaps].sort((a, b) => Number(b.marked) - Number(a.marked));
}

/** Draws the marks, and returns the boxes of their labels for clicking.
 * @param {import("./sheet.js").Sheet} sheet @param {Fault[]} faults @param {{x: number, y: number, scale: number}} view */
export function drawMarks(sheet, faults, view) {
  const { pen } = sheet;
  /** @type {{x: number, y: number, half: number, fault: Fault}[]} */
  const boxes = [];
  for (const fault of faults.filter(({ marked }) => marked)) {
    const at = project(fault.places, FLAT, view);
    const radius = Math.max(5, 0.6 * fault.reach * view.scale);
    sheet.stroke(fault.color, fault.reach ? 1.5 : 2, () => {
      if (!fault.reach) {
        pen.moveTo(at[0], at[1]);
        pen.lineTo(at[2], at[3]);
      }
      for (let i = 0; i < at.length; i += 2) {
        const size = fault.reach ? radius : 2;
        pen.moveTo(at[i] + size, at[i + 1]);
        pen.arc(at[i], at[i + 1], size, 0, 7);
      }
    });
    const half = pen.measureText(fault.label).width / 2 + 6;
    const short = Math.abs(at[0] - at[2]) < 2 * half + 10 && Math.abs(at[1] - at[3]) < 40;
    let [x, y] = fault.reach
      ? [at[0], at[1] - radius - 11]
      : [(at[0] + at[2]) / 2, (at[1] + at[3]) / 2 - (short ? 18 : 0)];
    if (x < 0 || y < -20 || x > sheet.width || y > sheet.height) continue;
    [x, y] = [Math.max(half + 2, Math.min(sheet.width - half - 2, x)), Math.max(11, y)];
    const free = (/** @type {number} */ height) =>
      boxes.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - height) >= 19);
    // A label with no room nearby is left out. The list below the panels has them all.
    const room = [0, 20, -20, 40].map((shift) => y + shift).find(free);
    if (room !== undefined) boxes.push({ x, y: room, half, fault });
  }
  for (const { x, y, half, fault } of boxes) {
    sheet.stroke(fault.color, 1.5, () => pen.roundRect(x - half, y - 9, 2 * half, 18, 9));
    pen.fillStyle = sheet.colors.paper;
    pen.fill();
    sheet.text(fault.label, x, y + 0.5, "center", sheet.colors.ink);
  }
  return boxes;
}
