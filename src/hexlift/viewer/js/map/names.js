// The labels' names on a map, beside their points and never over them.

import { abridged } from "../drawing/dom.js";
import { nearest } from "../tour/geometry.js";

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

/** @type {WeakMap<import("../state/types.js").Words, {text: string, code: number, row: number}[]>} */
const lettered = new WeakMap();

/** For each island that has its letter shown, the row nearest to its middle: a ring has none there.
 * @param {import("../state/types.js").Layout} layout @param {import("../state/types.js").Words} words */
export function letterAnchors({ points, islandPlaces }, words) {
  const found =
    lettered.get(words) ??
    words.letters.map(([code, text]) => ({
      text,
      code,
      row: nearest(points, islandPlaces[2 * code], islandPlaces[2 * code + 1], 1e9),
    }));
  lettered.set(words, found);
  return found;
}

/** @param {Labels} labels @param {ReturnType<typeof anchorsOf>} anchors */
export function nameAnchors({ labels }, anchors) {
  // Islands have their letters anyway.
  const names = labels.map((name) => name.replace(/^island [A-Z]+(?: \((.*)\))?$/, "$1"));
  return anchors.flatMap((each) =>
    names[each.code] ? { ...each, text: abridged(names[each.code], names, 26) } : [],
  );
}

/** Returns where they are, for clicking. Letters are bold, and go however far they have to.
 * @param {import("../drawing/sheet.js").Sheet} sheet @param {ReturnType<typeof nameAnchors>} anchors
 * @param {Float32Array} places @param {import("../drawing/room.js").Room} room */
export function drawNames(sheet, anchors, places, room, areLetters = false) {
  const { pen, colors } = sheet;
  const usual = pen.font;
  pen.font = areLetters ? `bold ${usual}` : usual.replace("12px", "11px");
  const names = anchors.flatMap(({ text, code, row }) => {
    const [x, y, width] = [places[2 * row], places[2 * row + 1], pen.measureText(text).width];
    const inView = x > 0 && y > 0 && x < sheet.width && y < sheet.height;
    const place = inView && room.claim(x, y, width, 10, areLetters ? Infinity : REACH + width / 2);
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
