// The words and numbers below the panels.

import { fill, make } from "./dom.js";
import { faultsOf, misleads } from "./marks.js";

/** @typedef {import("./types.js").Context} Context */

/** @type {Record<string, string>} */
const MEANINGS = {
  rank: "By score. Tied means within two standard errors of the best.",
  score:
    "The share of the data's variance that can be recovered from where points sit. 0 is a shuffled layout.",
  trust: "Trustworthiness: are neighbours on the page near in the data? 1 is best.",
  continuity: "Are neighbours in the data drawn near each other? 1 is best.",
  "distance correlation": "Spearman's correlation of distances on the page with distances in the data.",
  "misleading gaps": "Gaps drawn at least twice as wide as they are in the data.",
};

/** Where the chosen layout misleads. @param {Context} context */
export function faultList(context) {
  const { scene, store, root } = context;
  const [title, body] = [make("h2"), make("div", { class: "faults" })];
  store.watch(["layout"], () => {
    const layout = scene.layouts[store.state.layout];
    title.textContent = `What to know about ${layout.name}`;
    const entries = faultsOf(context, layout).map(({ color, sentence, choose }) => {
      const onclick = () => {
        choose();
        root.querySelector('[data-panel="tour"]')?.scrollIntoView({ block: "nearest" });
      };
      const swatch = make("span", { class: "swatch", style: `background:${color}` });
      return make(
        "button",
        { type: "button", onclick },
        swatch,
        sentence[0].toUpperCase() + sentence.slice(1),
      );
    });
    const clean = layout.gaps.some(misleads)
      ? ""
      : layout.gaps.length
        ? "No false or exaggerated gap was found."
        : "No gap is wide enough to test: the points form one island.";
    const sentences = [layout.checked ? clean : "Gaps and overlaps were not measured.", ...layout.sentences];
    fill(body, make("p", {}, sentences.join(" ")), ...entries);
  });
  const help = "A step is the usual distance between neighbouring bins. Click a line to see it in the data.";
  return make(
    "section",
    { class: "panel" },
    make("header", {}, title),
    make("p", { class: "help" }, help),
    body,
  );
}

/** @param {Context} context */
export function appendix({ scene }) {
  const { headings, cells } = scene.table;
  const head = make(
    "tr",
    {},
    make("th", {}, "layout"),
    ...headings.map((text) => make("th", { title: MEANINGS[text] ?? "" }, text)),
  );
  const rows = cells.map((row, i) =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, scene.layouts[i].name),
      ...row.map((cell) => make("td", {}, cell)),
    ),
  );
  const keys =
    "Keys: space plays and pauses; [ and ] change layout; R, L and M choose rectangle, lasso and move; Shift adds to a selection and Esc clears it. Once a picture is clicked, the wheel or + and − zoom, arrows pan, and 0 resets.";
  return make(
    "section",
    { class: "panel appendix" },
    make("h2", {}, "All the numbers"),
    make("div", { class: "scroll" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows))),
    make("h2", {}, "Summary"),
    ...scene.summary.map((text) => make("p", {}, text)),
    make("h2", {}, "What was used"),
    make("ul", {}, ...scene.notes.map((text) => make("li", {}, text))),
    make("p", { class: "help" }, keys),
    make(
      "p",
      { class: "help" },
      `Made with hexlift ${scene.version}, after the method of Gamage, Cook, Harrison, Lydeamore and Talagala (2025).`,
    ),
  );
}
