// The choice of colour, and its key. Clicking a label selects its rows.

import { verdictLine } from "./checks.js";
import { lineageToggle } from "../map/lineage.js";
import { splitMenu } from "../map/split.js";
import { colorChoices, theme, visible } from "../state/colors.js";
import { count, fill, make, option, short, swatch } from "../drawing/dom.js";

/** @type {Record<string, string>} */
const MEANINGS = {
  residual: "How far the point is, in the data, from the mean of its hexagon. Lower is better.",
  change: "The share of its neighbours in one layout that are not its neighbours in the other.",
  "measure:island": "The groups that a reader sees. Click one to select it.",
  "measure:trustworthiness": "Are its neighbours on the page near it in the data? 1 is best.",
  "measure:continuity": "Are its neighbours in the data drawn near it? 1 is best.",
  "measure:recall": "The share of its nearest neighbours that are kept. 1 is best.",
  "measure:reliability": "Are the nearer half of the rows drawn in the right order? 1 is best.",
  "measure:stability":
    "The share of its neighbours on the page that stay so under the other seeds. 1 is best.",
  "measure:stray_label":
    "Its label differs from that of its neighbours in the data. That comes from the labels, and not from the plot.",
  "measure:torn": "Torn points lie along a tear: some of their neighbours are drawn at its other end.",
  "measure:misplaced": "Misplaced points are drawn far from the rows most like them.",
};

/** @param {import("../state/types.js").Context} context */
export function legend(context) {
  const { scene, store, coloring } = context;
  const menu = make("select", { "aria-label": "Colour by" });
  store.watch(["data"], () => {
    const groups = colorChoices(scene).filter(([, choices]) => choices.length);
    const options = groups.map(([label, choices]) =>
      make("optgroup", { label }, ...choices.map(([key, name]) => option(key, name))),
    );
    fill(menu, ...options);
  });
  menu.addEventListener("change", () => store.set({ color: menu.value }));
  const [help, key] = [make("p", { class: "help" }), make("div", { class: "key" })];

  const found = option("", "");
  store.watch(["color", "layout", "beside", "dark"], () => {
    const { column, low, high, ramp, top } = coloring();
    const { labels, missing } = scene.palette;
    const { color, dark } = store.state;
    found.remove();
    if (![...menu.options].some(({ value }) => value === color))
      menu.prepend(Object.assign(found, { value: color, text: column.name }));
    menu.value = color;
    const grey = (/** @type {string} */ text) => make("span", { class: "absent" }, swatch(missing), text);
    if (!("codes" in column)) {
      help.textContent =
        MEANINGS[color] ??
        (top ? `From ${scene.genes?.source}.` : "The scale covers the middle 99% of the values.");
      const ends = [low, high].map((value) => make("span", {}, short(value, high - low)));
      const bar = make("div", { class: "ramp", style: `background:linear-gradient(to right,${ramp})` });
      return fill(
        key,
        make("div", { class: "scale" }, bar, ...ends),
        top &&
          make(
            "span",
            { class: "absent" },
            swatch(theme(dark).faint),
            column.base ? "its least value" : "none",
          ),
        column.values.some(Number.isNaN) && grey("no value, or not in the sample"),
      );
    }
    help.textContent = MEANINGS[color] ?? "Click a label to select it, and Shift-click a second.";
    const entries = column.labels.map((label, code) => {
      const onclick = (/** @type {MouseEvent} */ event) => store.selectLabel(column, code, store.base(event));
      const parts = [
        swatch(visible(labels[code], dark)),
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
    make("header", {}, make("h2", {}, "Colour"), menu, splitMenu(context), lineageToggle(context), help),
    key,
    verdictLine(context),
  );
}
