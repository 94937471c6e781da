// The top of the page: the verdict, and a card for each layout.

import { colorRows } from "../state/colors.js";
import { button, count, make } from "../drawing/dom.js";
import { project } from "../tour/geometry.js";
import { fitted } from "../map/layout-panel.js";
import { FLAT } from "../map/marks.js";
import { Sheet } from "../drawing/sheet.js";

/** @typedef {import("../state/types.js").Context} Context */

const THUMBNAIL_ROWS = 5000;
const PARTS = ["keeps unlike rows apart", "keeps like rows together", "keeps distances"];

/** @param {number} share */
function meter(share) {
  return make("span", { class: "meter", style: `--share:${100 * share}%` });
}

/** @param {Context} context */
export function verdict({ scene, store }) {
  const [best] = scene.layouts;
  const peers = scene.layouts.filter(({ dimensions }) => dimensions === best.dimensions);
  const tied = peers.filter((layout) => layout.tied).map(({ name }) => name);
  const others = tied.length > 2 ? `${tied.length} others` : tied.join(" and ");
  const lead =
    peers.length === 1
      ? ` has a fidelity of ${best.fidelity.toFixed(3)}`
      : ` fits best${others && `, tied with ${others}`}`;
  const about = [scene.title, `${count(scene.rows)} rows`, `${count(scene.tour.variables)} variables`]
    .filter(Boolean)
    .join(" · ");
  const dark = button("Dark", "Switch between light and dark", () => store.set({ dark: !store.state.dark }));
  store.watch(["dark"], () => (dark.textContent = store.state.dark ? "Light" : "Dark"));
  const caveat = scene.good ? "" : peers.length === 1 ? ", which is not good" : ", but no layout is good";
  const parts = best.parts.map((part, at) =>
    make("span", { class: "part" }, meter(part), make("b", {}, `${Math.round(100 * part)}%`), PARTS[at]),
  );
  return make(
    "header",
    { class: "verdict" },
    make(
      "div",
      {},
      make("h1", {}, make("b", {}, best.name), lead, caveat),
      make(
        "p",
        { class: "parts" },
        ...parts,
        make("small", {}, "0% is a shuffled layout, and 100% is within reach on this data."),
      ),
      scene.reason && make("p", {}, scene.reason),
      scene.interest && make("p", {}, scene.interest),
    ),
    make("span", { class: "about" }, about),
    dark,
  );
}

/** @param {Context} context @param {number} index */
function card(context, index) {
  const { scene, store } = context;
  const layout = scene.layouts[index];
  const points = layout.points.subarray(0, 2 * THUMBNAIL_ROWS);
  const sheet = new Sheet(context, `A small picture of ${layout.name}`, ({ width, height }) => {
    const { x, y, scale } = fitted(layout, width, height);
    const main = context.coloring();
    const { pixels } = /^(residual|measure)/.test(store.state.color)
      ? colorRows(scene, layout, store.state, main)
      : main;
    sheet.points(
      project(points, FLAT, { x: x + width / 2, y: y + height / 2, scale }),
      pixels.subarray(0, THUMBNAIL_ROWS),
      null,
    );
  });
  store.watch(["color", "layout", "beside"], () => sheet.redraw());

  const faults = layout.faults.join(", ");
  const note = layout.tested ? faults || "no fault found" : "faults not tested";
  const parts = layout.parts.map((part, at) => `${Math.round(100 * part)}% ${PARTS[at]}`).join(", ");
  const setBeside = () => {
    const beside = store.state.beside === index || store.state.layout === index ? -1 : index;
    store.set({ beside, overlay: beside < 0 ? "" : String(beside) });
  };
  const choose = (/** @type {MouseEvent} */ event) =>
    event.shiftKey ? setBeside() : showLayout(context, index);
  const main = make(
    "button",
    { type: "button", class: "choose", title: layout.name, onclick: choose },
    sheet.element,
    make("span", { class: "name" }, layout.name),
    make(
      "span",
      { class: "score" },
      make("small", {}, `#${layout.rank} `),
      layout.fidelity.toFixed(3),
      layout.tied && make("small", {}, " tied"),
      make(
        "span",
        { class: "meters", role: "img", title: parts, "aria-label": parts },
        ...layout.parts.map(meter),
      ),
    ),
    make("small", { class: faults ? "warning" : "" }, note),
  );
  const beside = button("Compare", `Show ${layout.name} beside the chosen layout`, setBeside);
  beside.classList.add("hx-beside");
  store.watch(["layout", "beside"], () => {
    main.setAttribute("aria-pressed", String(store.state.layout === index));
    beside.setAttribute("aria-pressed", String(store.state.beside === index));
    beside.hidden = store.state.layout === index;
  });
  return make("li", { class: "card" }, main, beside);
}

/** Makes a layout the chosen one. If it was the second of two, they change places.
 * @param {Context} context @param {number} layout */
export function showLayout({ store }, layout) {
  const { state } = store;
  store.set(
    state.beside === layout ? { layout, beside: state.layout, overlay: String(state.layout) } : { layout },
  );
}

/** @param {Context} context */
export function ranking(context) {
  const { scene, store, signal } = context;
  if (scene.layouts.length < 2) return null;
  const cards = scene.layouts.map((_, i) => card(context, i));
  const list = make("ol", { class: "cards", "aria-label": "Ranking" }, ...cards);
  const cues = [-1, 1].map((way) =>
    button("", "Show more layouts", () => list.scrollBy(0.8 * way * list.clientWidth, 0)),
  );
  const cue = () => {
    const { left, right } = list.getBoundingClientRect();
    const boxes = cards.map((each) => each.getBoundingClientRect());
    const beyond = [
      boxes.filter((box) => box.left < left - 20),
      boxes.filter((box) => box.right > right + 20),
    ];
    beyond.forEach(({ length }, side) =>
      Object.assign(cues[side], {
        hidden: !length,
        textContent: side ? `${length} more ›` : `‹ ${length} more`,
      }),
    );
  };
  const observer = new ResizeObserver(cue);
  observer.observe(list);
  signal.addEventListener("abort", () => observer.disconnect());
  list.addEventListener("scroll", cue);
  store.watch(["layout"], () =>
    cards[store.state.layout].scrollIntoView({ block: "nearest", inline: "nearest" }),
  );
  return make("div", { class: "ranking" }, list, ...cues);
}
