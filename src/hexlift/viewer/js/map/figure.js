// The figure for a journal. plot/journal.py draws the same one, so keep their measures in step. They are in points.

import { colorRows } from "../state/colors.js";
import { short } from "../drawing/dom.js";
import { drawPoints } from "../drawing/raster.js";
import { project } from "../tour/geometry.js";
import { fitted } from "./layout-panel.js";
import { FLAT } from "./marks.js";
import { anchorsOf } from "./names.js";
import { wordsOf } from "../state/words.js";

/** @typedef {import("../state/types.js").Context} Context */
/** @typedef {CanvasRenderingContext2D} Pen */

export const MILLIMETRES = 180;
export const DOTS_PER_INCH = 300;
const WIDTH = (MILLIMETRES / 25.4) * 72;
const [MARGIN, TOP, MAP, LINE, INDENT] = [4, 16, 320, 9.5, 9];
const [TITLE, TEXT, NAME, MARK] = [9, 7, 6, 5];
const MOST_KEYS = 120;
const INK = "#1d242c";

/** @param {Pen} pen @param {number} size */
function setType(pen, size, weight = "") {
  const font = `${weight} ${size}px "DejaVu Sans", Helvetica, Arial, sans-serif`;
  Object.assign(pen, { font, fillStyle: INK, textAlign: "left", textBaseline: "middle" });
}

/** @param {Pen} pen @param {number} x @param {number} y @param {number} radius @param {string} color */
function disc(pen, x, y, radius, color) {
  pen.fillStyle = color;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 7);
  pen.fill();
  pen.fillStyle = INK;
}

/** Lines that fit a width. @param {Pen} pen @param {string} text @param {number} width */
function wrapped(pen, text, width) {
  const lines = [""];
  for (const word of text.split(" ")) {
    const longer = `${lines[lines.length - 1]} ${word}`.trim();
    if (pen.measureText(longer).width <= width || longer === word) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** A finding's number stands at both its ends, and a label's name on its points, so that no line crosses the map.
 * @param {Pen} pen @param {{mark: number, ends: Float32Array}[]} marks @param {{text: string, x: number, y: number}[]} names */
function annotate(pen, marks, names) {
  /** @type {number[][]} */
  const taken = [];
  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  const claim = (x, y, width, height) => {
    x = Math.max(width / 2, Math.min(WIDTH - width / 2, x));
    const step = [0, 1, -1].find((step) =>
      taken.every(
        ([u, v, w, h]) =>
          2 * Math.abs(x - u) >= width + w || 2 * Math.abs(y + step * height - v) >= height + h - 0.01,
      ),
    );
    if (step !== undefined) taken.push([x, y + step * height, width, height]);
    return step === undefined ? null : [x, y + step * height];
  };
  setType(pen, NAME, "bold");
  pen.textAlign = "center";
  for (const {
    mark,
    ends: [xa, ya, xb, yb],
  } of marks) {
    const isOne = Math.hypot(xa - xb, ya - yb) < 3 * MARK;
    for (const [u, v] of isOne
      ? [[(xa + xb) / 2, (ya + yb) / 2]]
      : [
          [xa, ya],
          [xb, yb],
        ]) {
      const [x, y] = claim(u, v, 2 * MARK, 2 * MARK) ?? [u, v];
      disc(pen, x, y, MARK, "#ffffff");
      disc(pen, x, y, MARK - 0.6, INK);
      pen.fillStyle = "#ffffff";
      pen.fillText(String(mark), x, y + 0.3);
    }
  }
  setType(pen, NAME);
  Object.assign(pen, { textAlign: "center", strokeStyle: "#ffffff", lineWidth: 1.6, lineJoin: "round" });
  for (const { text, x, y } of names) {
    const place = claim(x, y, pen.measureText(text).width + 2, NAME + 3);
    if (!place) continue;
    pen.strokeText(text, place[0], place[1]);
    pen.fillText(text, place[0], place[1]);
  }
}

/** Returns where it ends. @param {Pen} pen @param {import("../state/colors.js").Coloring} coloring @param {string[]} palette */
function drawKey(pen, { column, low, high, ramp }, palette) {
  let [x, y] = [MARGIN, TOP + MAP + LINE];
  setType(pen, TEXT);
  if (!("codes" in column)) {
    const lead = `${column.name}:  ${short(low, high - low)}`;
    pen.fillText(lead, x, y);
    x += pen.measureText(lead).width + 4;
    pen.fillText(short(high, high - low), x + 104, y);
    const shades = pen.createLinearGradient(x, 0, x + 100, 0);
    ramp.forEach((color, at) => shades.addColorStop(at / (ramp.length - 1), color));
    pen.fillStyle = shades;
    pen.fillRect(x, y - 3, 100, 6);
    return y;
  }
  const codes = [...column.labels.keys()].sort((a, b) => column.counts[b] - column.counts[a]);
  const keys = codes
    .slice(0, MOST_KEYS)
    .sort((a, b) => a - b)
    .map((code) => [column.labels[code], palette[code]]);
  if (codes.length > MOST_KEYS) keys.push([`and ${codes.length - MOST_KEYS} smaller`, "#ffffff"]);
  for (const [label, color] of keys) {
    const width = INDENT + pen.measureText(label).width;
    if (x > MARGIN && x + width > WIDTH - MARGIN) [x, y] = [MARGIN, y + LINE];
    disc(pen, x + 3, y, 2.5, color);
    pen.fillText(label, x + INDENT, y, WIDTH - 2 * MARGIN - INDENT);
    x += width + INDENT;
  }
  return y;
}

/** Returns where they end. @param {Pen} pen @param {Context} context @param {number} y */
function drawReadings(pen, { scene, store: { state } }, y) {
  const layout = scene.layouts[state.layout];
  const words = wordsOf(layout, state);
  /** @param {string} text @param {number} left */
  const write = (text, left) => {
    for (const line of wrapped(pen, text, WIDTH - MARGIN - left)) pen.fillText(line, left, (y += LINE));
  };
  setType(pen, TEXT);
  y += LINE / 2;
  if (layout.lead) write(layout.lead, MARGIN);
  layout.readings.forEach(({ name, verdict }, at) => {
    pen.fillStyle = scene.palette.verdicts[verdict];
    pen.fillRect(MARGIN + 0.5, y + LINE - 2.5, 5, 5);
    pen.fillStyle = INK;
    write(words.readings[at], MARGIN + INDENT);
    layout.findings.forEach(({ reading, mark }, index) => {
      if (reading === name && mark && state.marks)
        write(`${mark}. ${words.findings[index]}`, MARGIN + 2 * INDENT);
    });
  });
  return y;
}

/** The chosen layout in the chosen colour, always on white. @param {Context} context */
export function figure(context) {
  const { scene } = context;
  const state = { ...context.store.state, dark: false };
  const layout = scene.layouts[state.layout];
  const coloring = colorRows(scene, layout, state);
  const canvas = document.createElement("canvas");
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  const below = () => drawReadings(pen, context, drawKey(pen, coloring, scene.palette.labels));
  const ratio = DOTS_PER_INCH / 72;
  // The first time only finds the height.
  Object.assign(canvas, { width: Math.round(WIDTH * ratio), height: Math.round((below() + LINE) * ratio) });

  const { x, y, scale } = fitted(layout, WIDTH, MAP / 0.9);
  const view = { x: x + WIDTH / 2, y: y + TOP + MAP / 2, scale };
  const places = project(layout.points, FLAT, view);
  const image = new ImageData(canvas.width, canvas.height);
  image.data.fill(255);
  const style = {
    radius: Math.max(0.3, Math.min(2, 65 / Math.sqrt(places.length / 2))),
    opacity: 0.8,
    ratio,
  };
  const inView = Uint8Array.from(coloring.pixels, (_, row) =>
    Number(Math.abs(places[2 * row + 1] - TOP - MAP / 2) < MAP / 2),
  );
  if (coloring.top) drawPoints(image, places, 0xe4ded9, { ...style, only: inView });
  drawPoints(image, places, coloring.pixels, {
    ...style,
    only: inView.map((seen, row) => seen & (coloring.top?.[row] ?? 1)),
  });
  pen.putImageData(image, 0, 0);
  pen.scale(ratio, ratio);

  const { column } = coloring;
  const marks = layout.findings
    .filter(({ mark }) => mark && state.marks)
    .sort((a, b) => a.mark - b.mark)
    .map(({ mark, places }) => ({ mark, ends: project(places, FLAT, view) }));
  const names = (state.named && "codes" in column ? anchorsOf(column, layout.points) : []).map(
    ({ code, row }) => ({
      text: "codes" in column ? column.labels[code] : "",
      x: places[2 * row],
      y: places[2 * row + 1],
    }),
  );
  annotate(pen, marks, names);
  setType(pen, TITLE, "bold");
  pen.fillText(layout.name, MARGIN, TOP / 2, WIDTH - 2 * MARGIN);
  below();
  return canvas;
}
