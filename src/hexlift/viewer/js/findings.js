// The words and numbers below the panels.

import { fill, make } from "./dom.js";
import { chooseFinding } from "./marks.js";

/** @typedef {import("./types.js").Context} Context */

/** @type {Record<string, string>} */
const MEANINGS = {
  rank: "By fidelity. Tied means within two standard errors of the best.",
  fidelity:
    "Charges for mixing, tearing and distorted distances. 0 is a shuffled layout, and 1 a perfect one.",
  unmixed: "Are rows that are drawn together alike? 100% is what is within reach on this data.",
  untorn: "Are like rows drawn together? 100% is what is within reach on this data.",
  "to scale": "Is what looks far, far? 100% is what is within reach on this data.",
  score: "The share of the data's variance that can be recovered from where points sit.",
  tears: "Places where neighbours in the data are drawn far apart.",
  "misleading gaps": "Gaps drawn at least twice as wide as they are in the data, of those tested.",
  overlaps: "Places where groups that are apart in the data are drawn together.",
  misplaced: "Points drawn far from the rows most like them.",
};

/** Where the chosen layout misleads. @param {Context} context */
export function faultList(context) {
  const { scene, store, root } = context;
  const [title, body] = [make("h2"), make("div", { class: "faults" })];
  store.watch(["layout"], () => {
    const layout = scene.layouts[store.state.layout];
    title.textContent = `What to know about ${layout.name}`;
    const entries = layout.findings.map((finding, index) => {
      const onclick = () => {
        chooseFinding(context, finding);
        root.querySelector('[data-panel="tour"]')?.scrollIntoView({ block: "nearest" });
      };
      return make("button", { type: "button", onclick }, `${index + 1}. ${finding.sentence}`);
    });
    const scope = layout.tested ? layout.scope.join(" ") : "Tears, gaps and overlaps were not tested.";
    fill(body, ...entries, make("p", {}, scope));
  });
  const help = "Worst first. Click a line to see it in the data.";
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
    ...scene.summary.map((text) => make("p", { style: "white-space:pre-line" }, text)),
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
