// One small plot for each level of a column: points that cover each other can look mixed when they are not.

import { count, fill, make, option } from "../drawing/dom.js";
import { project } from "../tour/geometry.js";
import { fitted } from "./layout-panel.js";
import { FLAT } from "./marks.js";
import { Sheet } from "../drawing/sheet.js";

/** @typedef {import("../state/types.js").Context} Context */

const MOST_LEVELS = 24;

/** @param {Context} context */
export function splitMenu({ scene, store }) {
  const choices = scene.colors.flatMap((column, at) =>
    "codes" in column ? option(String(at), column.name) : [],
  );
  const menu = make("select", { "aria-label": "Split by" }, option("-1", "Split by…"), ...choices);
  menu.addEventListener("change", () => store.set({ split: Number(menu.value) }));
  store.watch(["split"], () => (menu.options[0].text = store.state.split < 0 ? "Split by…" : "No split"));
  return choices.length > 0 && menu;
}

/** @param {Context} context */
export function splitPanel(context) {
  const { scene, store } = context;
  const [title, help, grid] = [make("h2"), make("p", { class: "help" }), make("div", { class: "multiples" })];
  const element = make(
    "section",
    { class: "panel", "data-panel": "split" },
    make("header", {}, title, help),
    grid,
  );
  /** @type {{sheet: Sheet, rows: Uint8Array}[]} They are used again, as each watches the store for good. */
  const plots = [];
  /** @param {number} at */
  const newPlot = (at) => ({
    rows: new Uint8Array(),
    sheet: new Sheet(context, "", (sheet) => {
      const layout = scene.layouts[store.state.layout];
      const { x, y, scale } = fitted(layout, sheet.width, sheet.height);
      const places = project(layout.points, FLAT, { x: x + sheet.width / 2, y: y + sheet.height / 2, scale });
      sheet.points(places, context.coloring().pixels, plots[at].rows, 2);
    }),
  });
  store.watch(["split"], () => {
    const column = scene.colors[store.state.split];
    element.hidden = !column;
    if (!column || !("codes" in column)) return;
    const { name, labels, counts, codes } = column;
    const largest = [...labels.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, MOST_LEVELS);
    title.textContent = `Split by ${name}`;
    const some =
      labels.length > MOST_LEVELS ? ` These are the ${MOST_LEVELS} largest of ${labels.length}.` : "";
    help.textContent = `Each level is in colour, over all the other ${scene.unit} in grey.${some}`;
    const figures = largest
      .sort((a, b) => a - b)
      .map((code, at) => {
        const plot = (plots[at] ??= newPlot(at));
        plot.rows = Uint8Array.from(codes, (each) => Number(each === code));
        plot.sheet.canvas.setAttribute("aria-label", `The ${scene.unit} of ${labels[code]}`);
        return make(
          "figure",
          {},
          make("figcaption", {}, `${labels[code]} (${count(counts[code])})`),
          plot.sheet.element,
        );
      });
    fill(grid, ...figures);
    element.scrollIntoView({ block: "nearest" });
  });
  store.watch(["split", "layout", "color"], () => plots.forEach(({ sheet }) => sheet.redraw()));
  return element;
}
