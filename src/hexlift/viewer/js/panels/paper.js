// What goes in a paper: a methods paragraph, and a figure at print size.

import { colorRows } from "../state/colors.js";
import { button, clipped, download, make, short } from "../drawing/dom.js";
import { project } from "../tour/geometry.js";
import { fitted } from "../map/layout-panel.js";
import { FLAT, drawMarks } from "../map/marks.js";
import { anchorsOf, drawNames } from "../map/names.js";
import { Room } from "../drawing/room.js";
import { Sheet } from "../drawing/sheet.js";
import { Store } from "../state/store.js";

/** @typedef {import("../state/types.js").Context} Context */

// Two journal columns. At this width in CSS pixels, the page's 12 px type prints at 8 points.
const [MILLIMETRES, DOTS_PER_INCH, WIDTH] = [180, 300, 765];
const [MAP, TOP, LINE] = [480, 30, 15];

/** Lines that fit a width. @param {CanvasRenderingContext2D} pen @param {string} text @param {number} width */
function wrapped(pen, text, width) {
  const lines = [""];
  for (const word of text.split(" ")) {
    const longer = `${lines[lines.length - 1]} ${word}`.trim();
    if (pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** @param {Sheet} sheet @param {import("../state/colors.js").Coloring} coloring @param {string[]} palette @param {number} left */
function drawKey(sheet, { column, low, high, ramp }, palette, left) {
  const { pen, colors } = sheet;
  sheet.text(clipped(column.name, 30), left, TOP + 8, "left", colors.ink);
  if (!("codes" in column)) {
    const shades = pen.createLinearGradient(0, TOP + 164, 0, TOP + 24);
    ramp.forEach((color, at) => shades.addColorStop(at / (ramp.length - 1), color));
    pen.fillStyle = shades;
    pen.fillRect(left, TOP + 24, 14, 140);
    return [high, low].forEach((value, end) =>
      sheet.text(short(value, high - low), left + 20, TOP + 28 + 132 * end, "left"),
    );
  }
  const rows = Math.floor((MAP - 24) / 13);
  const shown = [...column.labels.keys()]
    .sort((a, b) => column.counts[b] - column.counts[a])
    .slice(0, 2 * rows - 1);
  const [width, rest] = [
    (WIDTH - left) / Math.ceil(shown.length / rows),
    column.labels.length - shown.length,
  ];
  pen.font = pen.font.replace("12px", shown.length > rows ? "9px" : "11px");
  shown
    .sort((a, b) => a - b)
    .forEach((code, at) => {
      const [x, y] = [left + width * Math.floor(at / rows), TOP + 26 + 13 * (at % rows)];
      sheet.stroke(palette[code], 5, () => pen.arc(x + 4, y, 2, 0, 7));
      pen.fillStyle = colors.ink;
      pen.fillText(clipped(column.labels[code], 44), x + 12, y, width - 16);
    });
  if (rest) pen.fillText(`and ${rest} smaller`, left + width, TOP + 26 + 13 * (rows - 1));
}

/** The chosen layout in the chosen colour, always on white. @param {Context} context */
function figure(context) {
  const { scene } = context;
  const state = { ...context.store.state, dark: false, finding: null };
  const [layout, light] = [scene.layouts[state.layout], { ...context, store: new Store(state) }];
  const coloring = colorRows(scene, layout, state);
  const { column, pixels, top } = coloring;
  const ratio = Math.round((MILLIMETRES / 25.4) * DOTS_PER_INCH) / WIDTH;
  const mapWidth = WIDTH - ("codes" in column ? (column.labels.length > 35 ? 260 : 190) : 110);
  /** @type {string[]} */
  let captions = [];
  const map = new Sheet(light, "", (sheet) => {
    const { x, y, scale } = fitted(layout, mapWidth, MAP);
    const view = { x: x + mapWidth / 2, y: y + MAP / 2, scale };
    const places = project(layout.points, FLAT, view);
    sheet.points(places, pixels, top);
    const room = new Room(mapWidth, MAP, places);
    const marks = state.marks ? drawMarks(sheet, layout.findings, view, room) : [];
    if (state.named && "codes" in column)
      drawNames(sheet, column, anchorsOf(column, layout.points), places, room);
    captions = marks.flatMap(({ number, finding }) =>
      wrapped(sheet.pen, `${number}. ${finding.sentence}`, WIDTH - 16),
    );
  });
  map.draw(mapWidth, MAP, ratio);
  const whole = new Sheet(light, "", (sheet) => {
    const { pen, colors } = sheet;
    pen.drawImage(map.canvas, 0, TOP, mapWidth, MAP);
    captions.forEach((text, at) => sheet.text(text, 8, TOP + MAP + 10 + LINE * at, "left", colors.ink));
    const usual = pen.font;
    pen.font = `bold ${usual.replace("12px", "15px")}`;
    const title = [scene.title, `${layout.name} (fidelity ${layout.fidelity.toFixed(3)})`]
      .filter(Boolean)
      .join(": ");
    Object.assign(pen, { fillStyle: colors.ink, textAlign: "left" });
    pen.fillText(title, 8, 16, WIDTH - 16);
    pen.font = usual;
    drawKey(sheet, coloring, scene.palette.labels, mapWidth + 6);
  });
  whole.draw(WIDTH, TOP + MAP + 10 + LINE * captions.length, ratio);
  return whole.canvas;
}

/** A PNG that states its resolution, so that it opens at its size. @param {Blob} png */
async function withResolution(png) {
  const chunk = new DataView(new ArrayBuffer(21));
  const perMetre = Math.round(DOTS_PER_INCH / 0.0254);
  [9, 0x70485973, perMetre, perMetre].forEach((word, at) => chunk.setUint32(4 * at, word)); // Length, "pHYs", x, y.
  chunk.setUint8(16, 1);
  let crc = -1;
  for (let at = 4; at < 17; at++) {
    crc ^= chunk.getUint8(at);
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  chunk.setInt32(17, ~crc);
  const afterHeader = 33;
  return new Blob([png.slice(0, afterHeader), chunk, png.slice(afterHeader)], { type: png.type });
}

/** @param {Context} context */
export function paper(context) {
  const { scene, store } = context;
  const [text, status] = [
    make("p", { class: "methods" }),
    make("span", { class: "help", "aria-live": "polite" }),
  ];
  const copy = async () => {
    getSelection()?.selectAllChildren(text);
    try {
      await navigator.clipboard.writeText(text.textContent ?? "");
      status.textContent = "Copied.";
    } catch {
      status.textContent = document.execCommand("copy") ? "Copied." : "Selected. Press Ctrl-C to copy.";
    }
  };
  const save = () =>
    figure(context).toBlob(
      async (png) =>
        png && download(await withResolution(png), `${scene.layouts[store.state.layout].name}-figure.png`),
    );
  store.watch(["layout"], () => {
    text.textContent = `${scene.layouts[store.state.layout].methods}\n\n${scene.citation}`;
    status.textContent = "";
  });
  const size = `The figure is the chosen layout and colour, with its title, legend and marks: ${MILLIMETRES} mm wide at ${DOTS_PER_INCH} dpi.`;
  return make(
    "section",
    { class: "panel appendix", "data-panel": "paper" },
    make(
      "header",
      {},
      make("h2", {}, "For your paper"),
      status,
      button("Copy methods", "Copy the paragraph and citation", copy),
      button("Save figure", size, save),
    ),
    text,
    make("p", { class: "help" }, size),
  );
}
