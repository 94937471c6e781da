// The words and numbers below the panels.

import { count, make } from "../drawing/dom.js";

/** @typedef {import("../state/types.js").Context} Context */

/** @type {Record<string, string>} */
const MEANINGS = {
  rank: "By fidelity. Layouts within 0.01 or two standard errors of the highest are tied, and go by their readings.",
  fidelity:
    "Charges for mixing, tearing and distorted distances. 0 is a shuffled layout, and 1 a perfect one.",
  purity: "Are rows that are drawn together alike? 100% is what is within reach on this data.",
  continuity: "Are like rows drawn together? 100% is what is within reach on this data.",
  distances: "Is what looks far, far? 100% is what is within reach on this data.",
  score: "The share of the data's variance that can be recovered from where points sit.",
  tears: "Places where neighbours in the data are drawn far apart.",
  "misleading gaps": "Gaps drawn at least twice as wide as they are in the data, of those tested.",
  overlaps: "Places where groups that are apart in the data are drawn together.",
  misplaced: "Points drawn far from the rows most like them.",
};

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
  const { genes } = scene;
  const held = genes
    ? [
        `This report holds ${count(genes.names.length)} of the ${count(genes.names.length + genes.absent.length)} ${genes.word}s in ${genes.source}, each in 256 levels.`,
      ]
    : [];
  const { text } = scene;
  if (text?.cut)
    held.push(
      `To keep this report small, ${count(text.cut)} of the documents had to be cut to ${count(text.limit ?? 0)} bytes.`,
    );
  const keys =
    "Keys: / searches; space plays and pauses; [ and ] change layout; R, L and M choose rectangle, lasso and move; Shift selects a second group and Esc clears. Once a picture is clicked, the wheel or + and − zoom, arrows pan, and 0 resets.";
  return make(
    "section",
    { class: "panel appendix" },
    make("h2", {}, "All the numbers"),
    make("div", { class: "scroll" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows))),
    make("h2", {}, "Summary"),
    ...scene.summary.map((text) => make("p", { style: "white-space:pre-wrap" }, text)),
    make("h2", {}, "What was used"),
    make("ul", {}, ...[...scene.notes, ...held].map((text) => make("li", {}, text))),
    make("p", { class: "help" }, keys),
    make(
      "p",
      { class: "help" },
      `Made with hexlift ${scene.version}, after the method of Gamage, Cook, Harrison, Lydeamore and Talagala (2025).`,
    ),
  );
}
