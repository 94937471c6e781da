// A layout: its points, hexagons and wireframe, and the marks where it misleads.

import { Brush } from "./brush.js";
import { colorRows } from "./colors.js";
import { button, make, toggle } from "./dom.js";
import { bounds, inside, project } from "./geometry.js";
import { FLAT, MARK_RADIUS, chooseFinding, drawMarks } from "./marks.js";
import { Room } from "./room.js";
import { Sheet } from "./sheet.js";

/** @typedef {import("./types.js").Layout} Layout */

/** @param {Layout} layout @param {number} detail */
export function meshOf(layout, detail) {
  return layout.meshes[Math.max(0, Math.min(layout.meshes.length - 1, layout.mesh + detail))];
}

/** The view that fits a layout in a panel, from the panel's centre. The layout's bulk has a radius
 * of about 1, so a stray point far beyond that is left out of view.
 * @param {Layout} layout @param {number} width @param {number} height */
export function fitted(layout, width, height) {
  const box = bounds(layout.points);
  const [left, right, low, high] = [box.left, box.right, box.low, box.high].map((edge) =>
    Math.max(-12, Math.min(12, edge)),
  );
  const scale = 0.86 * Math.min(width / (right - left), height / (high - low));
  return { x: (-scale * (left + right)) / 2, y: (scale * (low + high)) / 2, scale };
}

export class LayoutPanel {
  /** @param {import("./types.js").Context} context @param {"layout" | "beside"} which */
  constructor(context, which) {
    const { scene, store } = context;
    this.context = context;
    this.layout = scene.layouts[0];
    this.pixels = context.coloring().pixels;
    this.places = new Float32Array(this.layout.points.length);
    this.view = { x: 0, y: 0, scale: 1 };
    /** @type {ReturnType<typeof drawMarks>} */
    this.marks = [];
    this.sheet = new Sheet(context, "The layout", () => this.paint());
    this.brush = new Brush(context, this.sheet, this);

    const [title, help, across] = [
      make("h2"),
      make("p", { class: "help" }),
      make("span", { class: "value" }),
    ];
    const step = (/** @type {number} */ by) => {
      const { mesh, meshes } = this.layout;
      const now = meshes.indexOf(meshOf(this.layout, store.state.detail));
      store.set({ detail: Math.max(0, Math.min(meshes.length - 1, now + by)) - mesh });
    };
    const zooms = [
      button("+", "Zoom in", () => this.brush.zoomBy(1.5)),
      button("−", "Zoom out", () => this.brush.zoomBy(1 / 1.5)),
      button("Fit", "Show the whole layout", () => this.brush.reset()),
    ];
    this.element = make(
      "section",
      { class: "panel", "data-panel": which },
      make(
        "header",
        {},
        title,
        make("span", { class: "group" }, ...zooms),
        this.sheet.saveButton(() => this.layout.name),
      ),
      help,
      this.sheet.element,
      make(
        "div",
        { class: "controls" },
        make(
          "span",
          { class: "group" },
          toggle(store, "points", true, "Points", "Show the points"),
          toggle(store, "hexagons", true, "Hexagons", "Show the bins; click one to select its points"),
          toggle(store, "wireframe", true, "Wireframe", "Show the mesh that joins the bins"),
          toggle(store, "marks", true, "Marks", "Mark the worst findings"),
        ),
        make(
          "span",
          { class: "stepper" },
          button("‹", "Wider bins", () => step(-1)),
          across,
          button("›", "Narrower bins", () => step(1)),
        ),
      ),
    );

    store.watch([which], () => {
      this.element.hidden = store.state[which] < 0;
      this.layout = scene.layouts[Math.max(0, store.state[which])];
      const { name, dimensions, findings } = this.layout;
      title.textContent = title.title = name;
      const marks = findings.some(({ marked }) => marked)
        ? " Click a number to see that finding in the data."
        : "";
      const shape =
        dimensions > 2
          ? `The first two of ${dimensions} dimensions.`
          : "One dimension, spread out vertically.";
      help.textContent = `${dimensions === 2 ? "" : shape} Drag to select points.${marks}`;
      this.brush.reset();
    });
    store.watch(["layout", which, "color"], () => {
      const main = context.coloring();
      this.pixels =
        which === "layout" ? main.pixels : colorRows(scene, this.layout, store.state.color, main).pixels;
    });
    store.watch(
      [which, "detail"],
      () => (across.textContent = `${meshOf(this.layout, store.state.detail).across} bins across`),
    );
    store.watch(
      ["layout", "color", "selection", "hover", "points", "hexagons", "wireframe", "marks", "detail"],
      () => this.sheet.redraw(),
    );
  }

  paint() {
    const { sheet, layout } = this;
    const { state } = this.context.store;
    const whole = fitted(layout, sheet.width, sheet.height);
    const view = (this.view = this.brush.view(whole.x, whole.y, whole.scale));
    const mesh = meshOf(layout, state.detail);
    project(layout.points, FLAT, view, this.places);
    if (state.points) sheet.points(this.places, this.pixels, state.selection, Math.max(1, this.brush.zoom));
    if (state.hexagons && mesh.hexagons) this.paintHexagons(mesh.hexagons, mesh.counts);
    if (state.wireframe) sheet.wireframe(project(mesh.places, FLAT, view), mesh.edges, sheet.colors.ink);
    const room = new Room(sheet.width, sheet.height, this.places);
    this.marks = state.marks ? drawMarks(sheet, layout.findings, view, room) : [];
    this.brush.paint();
  }

  /** Darker where they hold more rows.
   * @param {{centroids: Float32Array, corners: Float32Array}} hexagons @param {Int32Array} counts */
  paintHexagons({ centroids, corners }, counts) {
    const { sheet, view } = this;
    const [at, around] = [project(centroids, FLAT, view), project(corners, FLAT, { ...view, x: 0, y: 0 })];
    const most = counts.reduce((a, b) => Math.max(a, b));
    sheet.pen.fillStyle = sheet.colors.soft;
    counts.forEach((rows, bin) => {
      const trace = () => {
        for (let c = 0; c < 12; c += 2)
          sheet.pen.lineTo(at[2 * bin] + around[c], at[2 * bin + 1] + around[c + 1]);
        sheet.pen.closePath();
      };
      sheet.stroke(sheet.colors.soft, 0.7, trace, 0.6);
      sheet.pen.globalAlpha = ((this.context.store.state.points ? 0.25 : 0.8) * rows) / most;
      sheet.pen.fill();
    });
    sheet.pen.globalAlpha = 1;
  }

  /** @param {number} x @param {number} y @param {Uint8Array | null} base */
  click(x, y, base) {
    const mark = this.marks.find((each) => Math.hypot(each.x - x, each.y - y) <= MARK_RADIUS + 2);
    if (mark) chooseFinding(this.context, mark.finding);
    const { store } = this.context;
    const { hexagons } = meshOf(this.layout, store.state.detail);
    if (mark || !store.state.hexagons || !hexagons) return Boolean(mark);
    const { view, layout } = this;
    const [u, v] = [(x - view.x) / view.scale, (view.y - y) / view.scale];
    const { centroids, corners } = hexagons;
    const bin = Array.from({ length: centroids.length / 2 }).findIndex((_, i) =>
      inside(corners, u - centroids[2 * i], v - centroids[2 * i + 1]),
    );
    if (bin < 0) return false;
    const within = (/** @type {number} */ row) =>
      inside(
        corners,
        layout.points[2 * row] - centroids[2 * bin],
        layout.points[2 * row + 1] - centroids[2 * bin + 1],
      );
    store.select(layout.points.length / 2, within, base);
    return true;
  }
}
