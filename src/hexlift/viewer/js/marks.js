// Findings on a layout: their marks, and what choosing one does.

import { project } from "./geometry.js";

/** @typedef {import("./types.js").Context} Context */
/** @typedef {import("./types.js").Finding} Finding */
/** @typedef {import("./sheet.js").Sheet} Sheet */

export const FLAT = [1, 0, 0, 1];
export const MARK_RADIUS = 9;

/** @param {Context} context @param {Finding} finding */
export function chooseFinding({ scene, store }, finding) {
  const sides = new Uint8Array(scene.positions.length);
  finding.sides.forEach((skips, side) => {
    for (let at = 0, row = 0; at < skips.length; at++) sides[(row += skips[at])] = side + 1;
  });
  const isPair = finding.names.length > 0 && finding.sides.slice(0, 2).every((skips) => skips.length);
  const [a, b] = finding.names;
  store.set({
    selection: sides.some(Boolean) ? sides.map((side) => Math.min(1, side)) : null,
    sides: isPair ? sides : null,
    names: !isPair ? [] : a === b ? [`${a}, one part`, `${b}, the other`] : [a, b],
    finding,
    playing: false,
    destination: null,
  });
}

/** A line across a gap, a bundle along a tear, or rings round an overlap.
 * @param {Sheet} sheet @param {Finding} finding @param {{x: number, y: number, scale: number}} view */
function trace(sheet, finding, view) {
  const { pen, colors } = sheet;
  const [at, strands] = [project(finding.places, FLAT, view), project(finding.strands, FLAT, view)];
  const radius = Math.max(5, 0.6 * finding.reach * view.scale);
  const draw = () => {
    for (let i = 0; i < strands.length; i += 4) {
      pen.moveTo(strands[i], strands[i + 1]);
      pen.lineTo(strands[i + 2], strands[i + 3]);
    }
    for (
      let i = 0;
      finding.reach && i < Math.min(at.length, sheet.store.state.finding ? Infinity : 4);
      i += 2
    ) {
      pen.moveTo(at[i] + radius, at[i + 1]);
      pen.arc(at[i], at[i + 1], radius, 0, 7);
    }
  };
  const isBundle = finding.kind === "tear";
  pen.setLineDash(isBundle || finding.reach ? [] : [4, 3]);
  sheet.stroke(colors.ink, isBundle ? 0.8 : 1.3, draw, isBundle ? 0.35 : 0.9);
  pen.setLineDash([]);
  return finding.reach ? [at[0], at[1]] : [(at[0] + at[2]) / 2, (at[1] + at[3]) / 2];
}

/** Draws the chosen finding, or else the worst that have a place, and returns where their numbers are, for clicking.
 * @param {Sheet} sheet @param {Finding[]} findings @param {{x: number, y: number, scale: number}} view
 * @param {import("./room.js").Room} room */
export function drawMarks(sheet, findings, view, room) {
  const { pen, colors } = sheet;
  const marks = findings.flatMap((finding, index) => {
    const chosen = findings.find((each) => each === sheet.store.state.finding);
    if (chosen ? finding !== chosen || !finding.places.length : !finding.marked) return [];
    const [x, y] = trace(sheet, finding, view);
    const inView = x > 0 && y > 0 && x < sheet.width && y < sheet.height;
    const place = inView && room.claim(x, y, 2 * MARK_RADIUS, 2 * MARK_RADIUS, Infinity);
    if (!place) return [];
    const pointer = () => {
      pen.moveTo(x, y);
      pen.lineTo(place.x, place.y);
    };
    sheet.stroke(colors.ink, 0.7, pointer, 0.7);
    return [{ ...place, finding, number: index + 1 }];
  });
  for (const { x, y, number } of marks) {
    sheet.stroke(colors.paper, 2, () => pen.arc(x, y, MARK_RADIUS - 0.5, 0, 7));
    pen.fillStyle = colors.ink;
    pen.fill();
    Object.assign(pen, { fillStyle: colors.paper, textAlign: "center" });
    pen.fillText(String(number), x, y + 0.5);
  }
  return marks;
}
