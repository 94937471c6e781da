// The choice of colour, and its key. Clicking a label selects its rows.

import { verdictLine } from "./checks.js";
import { lineageToggle } from "../map/lineage.js";
import { splitMenu } from "../map/split.js";
import { colorChoices, keyOf, usualColor, visible } from "../state/colors.js";
import { button, count, fill, make, option, short, swatch } from "../drawing/dom.js";

/** @type {Record<string, string>} */
const MEANINGS = {
  residual: "How far the point is, in the data, from the mean of its hexagon. Lower is better.",
  change: "The share of its neighbours in one layout that are not its neighbours in the other.",
  "measure:island": "The groups that a reader sees. Click one to select it.",
  "measure:trustworthiness": "Are its neighbours in the plot near it in the data? 1 is best.",
  "measure:continuity": "Are its neighbours in the data plotted near it? 1 is best.",
  "measure:recall": "The share of its nearest neighbours that are kept. 1 is best.",
  "measure:reliability": "Are the nearer half of the points plotted in the right order? 1 is best.",
  "measure:stability":
    "The share of its neighbours in the plot that stay so under the other seeds. 1 is best.",
  "measure:stray_label":
    "Its label differs from that of its neighbours in the data. That comes from the labels, and not from the plot.",
  "measure:torn": "Torn points lie along a tear: some of their neighbours are plotted at its other end.",
  "measure:misplaced": "Misplaced points are plotted far from those most like them.",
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
  let usual = usualColor(scene);
  const clear = button("Clear gene", "Go back to the last colour", () => store.set({ color: usual }));
  const again = button("Show this colour", "In place of the groups’ two colours", () =>
    store.set({ paired: false }),
  );
  const shown = make("div", { class: "key" });
  store.watch(["color", "layout", "beside", "dark", "selection", "sides", "paired", "names"], () => {
    const { color, sides, paired } = store.state;
    const { entries, scale } = keyOf(scene, coloring(), store.state);
    const isPair = Boolean(sides && paired);
    const others = entries.filter(
      ([name]) => isPair || scale || name === "no label" || name === "not selected",
    );
    const ends =
      scale && [scale.low, scale.high].map((value) => make("span", {}, short(value, scale.high - scale.low)));
    fill(
      shown,
      ends &&
        make(
          "div",
          { class: "scale" },
          make("div", { class: "ramp", style: `background:linear-gradient(to right,${scale.ramp})` }),
          ...ends,
        ),
      ...others.map(([name, shade]) => make("span", { class: "absent" }, swatch(shade), name)),
    );
    key.dataset.plain = String(isPair);
    [again.hidden, clear.hidden] = [!isPair, !color.startsWith("gene:")];
    clear.textContent = `Clear ${scene.genes?.word}`;
    if (clear.hidden && color !== "change") usual = color;
  });
  store.watch(["color", "layout", "beside", "dark"], () => {
    const { column, top } = coloring();
    const { color, dark } = store.state;
    found.remove();
    if (![...menu.options].some(({ value }) => value === color))
      menu.prepend(Object.assign(found, { value: color, text: column.name }));
    menu.value = color;
    if (!("codes" in column)) {
      help.textContent =
        MEANINGS[color] ??
        (top ? `From ${scene.genes?.source}.` : "The scale covers the middle 99% of the values.");
      return fill(key);
    }
    const first =
      color === "measure:island" &&
      store.state.beside >= 0 &&
      `Both plots have the colours of the islands of ${scene.layouts[store.state.layout].name}.`;
    help.textContent = first || (MEANINGS[color] ?? "Click a label to select it, and Shift-click a second.");
    const entries = column.labels.map((label, code) => {
      const onclick = (/** @type {MouseEvent} */ event) => store.selectLabel(column, code, store.base(event));
      const parts = [
        swatch(visible(scene.palette.labels[code], dark)),
        make("span", { class: "name" }, label),
        make("small", {}, `(${count(column.counts[code])})`),
      ];
      return make("button", { type: "button", title: label, onclick }, ...parts);
    });
    fill(key, ...entries);
  });
  return make(
    "section",
    { class: "panel legend" },
    make(
      "header",
      {},
      make("h2", {}, "Colour"),
      menu,
      clear,
      again,
      splitMenu(context),
      lineageToggle(context),
      help,
    ),
    shown,
    key,
    verdictLine(context),
  );
}
