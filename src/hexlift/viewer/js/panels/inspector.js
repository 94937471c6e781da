// The panel that answers: the layout's findings, or what is known of the selection.

import { SIDE_COLORS } from "../state/colors.js";
import { button, count, fill, make, percent, swatch, toggle } from "../drawing/dom.js";
import { markers } from "../state/genes.js";
import { chooseFinding } from "../map/marks.js";
import { Sheet } from "../drawing/sheet.js";
import { NEIGHBOURS, spaceCaveat } from "../state/space.js";
import { FEWEST_ROWS } from "../state/store.js";

/** @typedef {import("../state/types.js").Context} Context */

/** @type {Record<string, string[]>} */
const VERDICTS = {
  apart: ["Apart", "two groups, with next to nothing between them in the data."],
  bridged: ["Bridged", "two groups, with some rows between them in the data."],
  continuous: ["Continuous", "one runs into the other in the data, with no border."],
  unknown: ["No verdict here", "save the two groups with Download ids, and give them to hexlift.separation."],
  asking: ["Testing", "the verdict is on its way from Python."],
  "not tested": ["Not tested", "one side has too few rows."],
};
const BARS = 36;
const MARKERS = 8;

/** @param {string} text */
const help = (text) => text !== "" && make("p", { class: "help" }, text);

/** @param {Context} context */
function findingList(context) {
  const { findings, tested, scope } = context.scene.layouts[context.store.state.layout];
  const entries = findings.map((finding, index) =>
    make(
      "button",
      { type: "button", onclick: () => chooseFinding(context, finding) },
      make("b", { class: finding.marked ? "number marked" : "number" }, String(index + 1)),
      make("span", {}, finding.sentence),
    ),
  );
  return [
    help(findings.length ? "Worst first. Click one to see it in the data." : ""),
    make("div", { class: "faults" }, ...entries),
    make("p", {}, tested ? scope.join(" ") : "Tears, gaps and overlaps were not tested."),
  ];
}

/** The main labels among some rows. @param {Context} context @param {ArrayLike<number>} rows */
function makeUp({ scene, coloring }, rows) {
  const { column } = coloring();
  const labels = "codes" in column && scene.colors.includes(column) ? column : scene.labels;
  if (!labels) return "";
  const counts = new Map();
  for (const row of Array.from(rows)) counts.set(labels.codes[row], (counts.get(labels.codes[row]) ?? 0) + 1);
  const main = [...counts].sort((a, b) => b[1] - a[1]);
  const parts = main
    .slice(0, 4)
    .map(([code, size]) => `${percent(size / rows.length)} ${labels.labels[code] ?? "unlabelled"}`);
  return [...parts, ...(main.length > 4 ? [`${main.length - 4} more`] : [])].join(", ");
}

/** @param {Context} context @param {import("../state/genes.js").Marker[]} ranked */
function markerButtons({ store }, ranked) {
  const entries = ranked.slice(0, MARKERS).map(({ key, name, effect }) => {
    const title = `Colour by ${name}. It differs by ${Math.abs(effect).toFixed(1)} standard deviations.`;
    const onclick = () => store.set({ color: key, selection: null });
    return make(
      "button",
      { type: "button", title, onclick },
      make("span", { class: "name" }, name),
      make("small", {}, Math.abs(effect).toFixed(1)),
    );
  });
  return entries.length ? make("div", { class: "markers" }, ...entries) : help("None is higher.");
}

/** @param {Context} context */
function markerNote({ scene: { genes } }) {
  const among = genes?.absent.length
    ? ` From the ${count(genes.names.length)} of ${count(genes.names.length + genes.absent.length)} ${genes.word}s in this report.`
    : "";
  return help(
    `Numbers are differences in standard deviations, not a test. Click a name to colour by it.${among}`,
  );
}

/** @param {Context} context @param {Uint8Array} sides @param {Sheet} histogram */
function twoGroups(context, sides, histogram) {
  const { scene, store } = context;
  const { divide, names, finding } = store.state;
  const [word, meaning] = VERDICTS[divide?.verdict ?? "not tested"];
  const enough = Boolean(divide?.scores.length);
  const ranked = enough ? markers(scene, sides) : [];
  histogram.canvas.setAttribute(
    "aria-label",
    `${names.join(" and ")} along the line that best parts them: ${word}`,
  );
  histogram.redraw();
  const parts = [0, 1].flatMap((side) => {
    const rows = store.selected().filter((row) => sides[row] === side + 1);
    const higher = side
      ? ranked.filter(({ effect }) => effect < 0).reverse()
      : ranked.filter(({ effect }) => effect > 0);
    return [
      make("h3", {}, swatch(SIDE_COLORS[side]), `${names[side]} (${count(rows.length)})`),
      help(makeUp(context, rows)),
      enough && markerButtons(context, higher),
    ];
  });
  return [
    make(
      "p",
      { class: "divide" },
      make("b", {}, word),
      `: ${meaning}`,
      divide?.toldApart !== undefined && ` Told apart with an AUC of ${divide.toldApart.toFixed(2)}.`,
    ),
    enough && histogram.element,
    help(divide?.verdict === "unknown" ? spaceCaveat(scene) : ""),
    ...parts,
    enough && markerNote(context),
    !finding &&
      make(
        "div",
        {},
        button("Treat as one group", "Join the two", () => store.set({ selection: store.state.selection })),
      ),
  ];
}

/** @param {Context} context @param {Uint8Array} selection @param {HTMLElement[]} parts that outlive this view */
function oneGroup(context, selection, [neighbours, second]) {
  const { scene, store } = context;
  const rows = store.selected();
  const islands = scene.layouts[store.state.layout].measures.find(({ name }) => name === "island");
  const code = islands && "codes" in islands && rows.length === 1 ? islands.codes[rows[0]] : -1;
  const enough = rows.length >= FEWEST_ROWS && selection.length - rows.length >= FEWEST_ROWS;
  const ranked = enough
    ? markers(
        scene,
        selection.map((chosen) => 2 - chosen),
      )
    : [];
  const name =
    rows.length === 1
      ? (scene.ids?.[rows[0]] ?? `Row ${scene.positions[rows[0]]}`)
      : `${store.state.names[0] || "The selection"} (${count(rows.length)})`;
  return [
    make("h3", {}, name),
    help(makeUp(context, rows)),
    enough && make("h3", {}, "Higher here than in the rest"),
    enough &&
      markerButtons(
        context,
        ranked.filter(({ effect }) => effect > 0),
      ),
    enough && markerNote(context),
    neighbours,
    make(
      "div",
      {},
      enough && second,
      code >= 0 &&
        islands &&
        "codes" in islands &&
        button("Select its island", "Select the whole island", () => store.selectLabel(islands, code)),
    ),
  ];
}

/** @param {Context} context */
function neighbourNote(context) {
  const { scene, store } = context;
  const element = make("div", { class: "near" });
  store.watch(["near"], () => {
    const { near } = store.state;
    if (!near) return fill(element);
    const { outside, asked } = near;
    const labels = makeUp(context, outside);
    const share = outside.length / (asked * Math.min(NEIGHBOURS, scene.positions.length - 1));
    const lead =
      asked === 1 && near.done
        ? `Its ${outside.length} nearest rows in the data are ringed`
        : outside.length
          ? `${percent(share)} of its rows’ ${NEIGHBOURS} nearest lie outside it, and are ringed`
          : `Its rows’ ${NEIGHBOURS} nearest all lie within it`;
    const sample = asked < store.selected().length ? ` From ${count(asked)} of its rows.` : "";
    fill(
      element,
      make("h3", {}, "Real neighbours"),
      make("p", {}, `${lead}${labels && `: ${labels}`}.`),
      help(spaceCaveat(scene) + sample),
    );
  });
  return element;
}

/** @param {Sheet} sheet */
function paintHistogram(sheet) {
  const { pen, width, height, colors } = sheet;
  const scores = sheet.store.state.divide?.scores;
  if (!scores?.length) return;
  const sorted = Float64Array.from(scores.flat()).sort();
  const [low, high] = [
    Math.min(0, sorted[sorted.length >> 9]),
    Math.max(1, sorted[sorted.length - 1 - (sorted.length >> 9)]),
  ];
  const counts = scores.map((each) => {
    const bars = Array(BARS).fill(0);
    for (const score of each)
      bars[Math.max(0, Math.min(BARS - 1, Math.floor((BARS * (score - low)) / (high - low))))]++;
    return bars;
  });
  // Stacked, so that the outline is the density whose dip decides the verdict.
  const [floor, most] = [height - 18, Math.max(...counts[0].map((rows, i) => rows + counts[1][i]))];
  for (let i = 0; i < BARS; i++) {
    let top = floor;
    counts.forEach((bars, side) => {
      const size = bars[i] && Math.max(1, ((floor - 3) * bars[i]) / most);
      pen.fillStyle = SIDE_COLORS[side];
      pen.fillRect((i * width) / BARS, (top -= size), width / BARS - 0.7, size);
    });
  }
  sheet.stroke(colors.faint, 1, () => pen.rect(0, floor + 0.5, width, 0));
  sheet.text("along the line that best parts them", width / 2, floor + 10);
}

/** @param {Context} context */
export function inspector(context) {
  const { scene, store } = context;
  const [title, body] = [make("h2"), make("div", { class: "answers", tabindex: -1 })];
  const back = button("‹ Findings", "Clear the selection, and list the findings (Esc)", () =>
    store.set({ selection: null }),
  );
  const element = make(
    "section",
    { class: "panel inspector", "data-panel": "inspector" },
    make("header", {}, title, back),
    body,
  );
  const histogram = new Sheet(context, "", paintHistogram);
  const lasting = [
    neighbourNote(context),
    toggle(
      store,
      "adding",
      true,
      "Compare with another group",
      "Then select the second group. Shift does the same.",
    ),
  ];
  store.watch(["layout", "selection", "sides", "divide", "busy"], () => {
    const { selection, sides, divide, finding, busy, layout } = store.state;
    if (busy || (sides && !divide)) return;
    const focused = element.matches(":focus-within");
    back.hidden = !selection;
    title.textContent = !selection
      ? `Where ${scene.layouts[layout].name} misleads`
      : sides
        ? "Two groups"
        : "One group";
    fill(
      body,
      finding && make("p", { class: "sentence" }, finding.sentence),
      ...(!selection
        ? findingList(context)
        : sides
          ? twoGroups(context, sides, histogram)
          : oneGroup(context, selection, lasting)),
    );
    body.scrollTop = 0;
    // The button that was clicked is gone, and the shortcuts need the focus to stay within the viewer.
    if (focused) body.focus({ preventScroll: true });
  });
  return element;
}
