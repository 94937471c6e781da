// Findings on a layout: their marks, and what choosing one does.

import { project } from "../tour/geometry.js";

/** @typedef {import("../state/types.js").Context} Context */
/** @typedef {import("../state/types.js").Finding} Finding */
/** @typedef {import("../drawing/sheet.js").Sheet} Sheet */

export const FLAT = [1, 0, 0, 1];
export const MARK_RADIUS = 9;
const RING_RADIUS = 14;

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

/** A line across a gap, a bundle along a tear, or a ring round an overlap.
 * @param {Sheet} sheet @param {Finding} finding @param {{x: number, y: number, scale: number}} view */
function trace(sheet, finding, view) {
  const { pen, colors } = sheet;
  const [at, strands] = [project(finding.places, FLAT, view), project(finding.strands, FLAT, view)];
  const [x, y] = [(at[0] + at[2]) / 2, (at[1] + at[3]) / 2];
  const [isBundle, isRing] = [finding.kind === "tear", finding.kind === "overlap"];
  const draw = () => {
    for (let i = 0; i < strands.length; i += 4) {
      pen.moveTo(strands[i], strands[i + 1]);
      pen.lineTo(strands[i + 2], strands[i + 3]);
    }
    if (isRing) pen.arc(x, y, RING_RADIUS, 0, 7);
  };
  pen.setLineDash(isBundle || isRing ? [] : [4, 3]);
  sheet.stroke(colors.ink, isBundle ? 0.8 : 1.3, draw, isBundle ? 0.35 : 0.9);
  pen.setLineDash([]);
  return [x, y];
}

/** Draws the chosen finding, or else the worst that have a place, and returns where their numbers are, for clicking.
 * @param {Sheet} sheet @param {Finding[]} findings @param {{x: number, y: number, scale: number}} view
 * @param {import("../drawing/room.js").Room} room */
export function drawMarks(sheet, findings, view, room) {
  const { pen, colors } = sheet;
  const marks = findings.flatMap((finding, index) => {
    const chosen = findings.find((each) => each === sheet.store.state.finding);
    if (chosen ? finding !== chosen : !finding.marked) return [];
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
