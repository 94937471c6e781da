// The labels' names on a map, beside their points and never over them.

import { clipped } from "../drawing/dom.js";

/** @typedef {import("../state/types.js").Labels} Labels */

const MOST_NAMES = 70;
const SAMPLE = 80;
const REACH = 75; // CSS pixels. A name with no room within this is left to the legend.

/** For the larger labels, a row amid each one's largest piece.
 * @param {Labels} labels @param {Float32Array} points @returns {{code: number, row: number}[]} */
export function anchorsOf({ labels, codes, counts }, points) {
  /** @type {number[][]} */
  const samples = labels.map(() => []);
  codes.forEach((code, row) => code >= 0 && samples[code].length < SAMPLE && samples[code].push(row));
  const largest = [...labels.keys()]
    .filter((code) => samples[code].length)
    .sort((a, b) => counts[b] - counts[a]);
  return largest.slice(0, MOST_NAMES).map((code) => {
    const apart = samples[code].map((a) =>
      samples[code].reduce(
        (sum, b) => sum + Math.hypot(points[2 * a] - points[2 * b], points[2 * a + 1] - points[2 * b + 1]),
        0,
      ),
    );
    return { code, row: samples[code][apart.indexOf(Math.min(...apart))] };
  });
}

/** Returns where the names are, for clicking.
 * @param {import("../drawing/sheet.js").Sheet} sheet @param {Labels} labels @param {ReturnType<typeof anchorsOf>} anchors
 * @param {Float32Array} places @param {import("../drawing/room.js").Room} room */
export function drawNames(sheet, labels, anchors, places, room) {
  const { pen, colors } = sheet;
  const usual = pen.font;
  pen.font = usual.replace("12px", "11px");
  const names = anchors.flatMap(({ code, row }) => {
    const name = labels.labels[code].replace(/^island ([A-Z]+) \((“.*”)\)$/, "$1 $2");
    const [x, y, text] = [places[2 * row], places[2 * row + 1], clipped(name, 22)];
    const width = pen.measureText(text).width;
    const inView = x > 0 && y > 0 && x < sheet.width && y < sheet.height;
    const place = inView && room.claim(x, y, width, 10, REACH + width / 2);
    if (!place) return [];
    const pointer = () => {
      pen.moveTo(x, y);
      pen.lineTo(
        Math.max(place.x - width / 2, Math.min(place.x + width / 2, x)),
        Math.max(place.y - 6, Math.min(place.y + 6, y)),
      );
    };
    sheet.stroke(colors.ink, 0.8, pointer, 0.75);
    return [{ ...place, width, text, code }];
  });
  for (const { text, x, y } of names) sheet.text(text, x, y, "center", colors.ink);
  pen.font = usual;
  return names;
}
