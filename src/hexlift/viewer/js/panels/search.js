// One box that finds genes, columns, labels, ids and text.

import { colorChoices } from "../state/colors.js";
import { count, fill, make } from "../drawing/dom.js";

/** @typedef {{kind: string, names: string[], choose: ((at: number) => void) | null}} Shelf */

const MOST_RESULTS = 10;

/** @param {import("../state/types.js").Context} context @returns {Shelf[]} */
function shelves({ scene, store }) {
  const { genes, ids, positions } = scene;
  const colorBy = (/** @type {string} */ color) => store.set({ color, selection: null });
  const others = colorChoices(scene).flatMap(([, choices]) =>
    choices.filter(([key]) => !key.startsWith("gene:")),
  );
  const labels = scene.colors.flatMap((column, j) => {
    if (!("codes" in column)) return [];
    const choose = (/** @type {number} */ code) => {
      store.set({ color: `color:${j}` });
      store.selectLabel(column, code, store.base());
    };
    return [{ kind: column.name, names: column.labels, choose }];
  });
  return [
    ...labels,
    { kind: genes?.word ?? "", names: genes?.names ?? [], choose: (at) => colorBy(`gene:${at}`) },
    { kind: "colour", names: others.map(([, name]) => name), choose: (at) => colorBy(others[at][0]) },
    {
      kind: ids ? "id" : "row",
      names: ids ?? Array.from(positions, String),
      choose: (at) => store.select(positions.length, (row) => row === at),
    },
    { kind: "not in this report: add it with genes= or --genes", names: genes?.absent ?? [], choose: null },
  ];
}

/** Whole names first, then beginnings, then any part. @param {Shelf[]} all @param {string} text */
function matches(all, text) {
  /** @type {{shelf: Shelf, at: number}[][]} */
  const found = [[], [], []];
  for (const shelf of all) {
    shelf.names.forEach((name, at) => {
      const place = name.toLowerCase().indexOf(text);
      const list = found[name.length === text.length ? 0 : place ? 2 : 1];
      if (place >= 0 && list.length < MOST_RESULTS) list.push({ shelf, at });
    });
  }
  return found.flat().slice(0, MOST_RESULTS);
}

/** @type {WeakMap<string[], string[]>} */
const folded = new WeakMap();

/** A shelf with one entry, which selects every document that holds the text.
 * @param {import("../state/types.js").Context} context @param {string} text @returns {{shelf: Shelf, at: number}[]} */
function inDocuments({ scene, store }, text) {
  if (!scene.text) return [];
  const { documents, name, cut } = scene.text;
  const lower = folded.get(documents) ?? documents.map((each) => each.toLowerCase());
  folded.set(documents, lower);
  const holds = lower.map((each) => each.includes(text));
  const found = holds.filter(Boolean).length;
  const choose = () => {
    store.select(holds.length, (row) => holds[row], store.base());
    if (!store.state.sides) store.set({ names: [`“${text}”`] });
  };
  const kind = cut ? `in ${name}, of which ${count(cut)} are cut short` : `in ${name}`;
  return found ? [{ shelf: { kind, names: [`${count(found)} with “${text}”`], choose }, at: 0 }] : [];
}

/** @param {import("../state/types.js").Context} context */
export function searchBox(context) {
  const { scene, root } = context;
  const placeholder = `Find a ${scene.text ? "word" : (scene.genes?.word ?? "variable")}, label or id`;
  const input = make("input", {
    type: "search",
    placeholder,
    "aria-label": placeholder,
    autocomplete: "off",
    spellcheck: false,
  });
  const results = make("div", { class: "results", hidden: "", "aria-live": "polite" });
  const element = make("div", { class: "search", role: "search" }, input, results);
  const close = () => {
    results.hidden = true;
    root.focus({ preventScroll: true });
  };
  /** @type {Shelf[] | undefined} */
  let all;
  context.store.watch(["data"], () => (all = undefined));
  const list = () => {
    const text = input.value.trim().toLowerCase();
    results.hidden = !text;
    const entries = (
      text ? [...inDocuments(context, text), ...matches((all ??= shelves(context)), text)] : []
    ).map(({ shelf, at }) => {
      const onclick = () => {
        close();
        shelf.choose?.(at);
      };
      const attributes = { type: "button", onclick, ...(shelf.choose ? {} : { disabled: "" }) };
      return make(
        "button",
        attributes,
        make("span", { class: "name" }, shelf.names[at]),
        make("small", {}, shelf.kind),
      );
    });
    const sampled = scene.positions.length < scene.rows ? " Only the drawn rows are here." : "";
    fill(
      results,
      ...entries,
      !entries.length && make("p", { class: "help" }, `Nothing has that name.${sampled}`),
    );
  };
  input.addEventListener("input", list);
  input.addEventListener("focus", list);
  // Safari gives a clicked button no focus, which would close the list before the click.
  results.addEventListener("mousedown", (event) => event.preventDefault());
  element.addEventListener("focusout", ({ relatedTarget }) => {
    if (!element.contains(/** @type {Node | null} */ (relatedTarget))) results.hidden = true;
  });
  element.addEventListener("keydown", (event) => {
    event.stopPropagation();
    const stops = [input, ...results.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(/** @type {any} */ (event.target)) + step]?.focus();
    else if (event.key === "Enter" && event.target === input) stops[1]?.click();
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
  return element;
}
