// The choice of colour, and its key. Clicking a label selects its rows.

import { colorChoices } from "./colors.js";
import { count, fill, make, option, short } from "./dom.js";

/** @type {Record<string, string>} */
const MEANINGS = {
  residual: "Distance from the point’s own bin centre. Lower is better.",
  "measure:trustworthiness": "Are its neighbours on the page near it in the data? 1 is best.",
  "measure:continuity": "Are its neighbours in the data drawn near it? 1 is best.",
  "measure:recall": "The share of its nearest neighbours that are kept. 1 is best.",
  "measure:reliability": "Are the nearer half of the rows drawn in the right order? 1 is best.",
  "measure:torn": "Torn points lie along a tear: some of their neighbours are drawn at its other end.",
  "measure:misplaced": "Misplaced points are drawn far from the rows most like them.",
};

/** @param {import("./types.js").Context} context */
export function legend({ scene, store, coloring }) {
  const groups = colorChoices(scene).filter(([, choices]) => choices.length);
  const menu = make(
    "select",
    { "aria-label": "Colour by" },
    ...groups.map(([label, choices]) =>
      make("optgroup", { label }, ...choices.map(([key, name]) => option(key, name))),
    ),
  );
  menu.addEventListener("change", () => store.set({ color: menu.value }));
  const [help, key] = [make("p", { class: "help" }), make("div", { class: "key" })];
  const swatch = (/** @type {string} */ color) =>
    make("span", { class: "swatch", style: `background:${color}` });

  store.watch(["color", "layout"], () => {
    const { column, low, high, ramp } = coloring();
    const { labels, missing } = scene.palette;
    menu.value = store.state.color;
    const grey = (/** @type {string} */ text) => make("span", { class: "absent" }, swatch(missing), text);
    if (!("codes" in column)) {
      help.textContent = MEANINGS[store.state.color] ?? "The scale covers the middle 99% of the values.";
      const ends = [low, high].map((value) => make("span", {}, short(value, high - low)));
      const bar = make("div", { class: "ramp", style: `background:linear-gradient(to right,${ramp})` });
      return fill(
        key,
        make("div", { class: "scale" }, bar, ...ends),
        column.values.some(Number.isNaN) && grey("no value, or not in the sample"),
      );
    }
    const repeats = column.labels.length > labels.length ? ` Colours repeat after ${labels.length}.` : "";
    help.textContent = (MEANINGS[store.state.color] ?? "Click a label to select it.") + repeats;
    const entries = column.labels.map((label, code) => {
      const onclick = (/** @type {MouseEvent} */ event) =>
        store.select(
          column.codes.length,
          (row) => column.codes[row] === code,
          event.shiftKey ? store.state.selection : null,
        );
      const parts = [
        swatch(labels[code % labels.length]),
        make("span", { class: "name" }, label),
        make("small", {}, `(${count(column.counts[code])})`),
      ];
      return make("button", { type: "button", title: label, onclick }, ...parts);
    });
    fill(key, ...entries, column.codes.includes(-1) && grey("no label"));
  });
  return make(
    "section",
    { class: "panel legend" },
    make("header", {}, make("h2", {}, "Colour"), menu),
    help,
    key,
  );
}
