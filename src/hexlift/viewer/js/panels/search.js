// One box that finds genes, columns, labels, ids and text.

import { colorChoices } from "../state/colors.js";
import { count, fill, make } from "../drawing/dom.js";

/** @typedef {{kind: string, names: string[], choose: ((at: number, event: MouseEvent) => void) | null}} Shelf */

const MOST_RESULTS = 10;

/** @param {import("../state/types.js").Context} context @returns {Shelf[]} */
function shelves({ scene, store }) {
  const { genes, ids, positions } = scene;
  const colorBy = (/** @type {string} */ color) => store.set({ color, paired: false });
  const others = colorChoices(scene).flatMap(([, choices]) =>
    choices.filter(([key]) => !key.startsWith("gene:")),
  );
  const labels = scene.colors.flatMap((column, j) => {
    if (!("codes" in column)) return [];
    const choose = (/** @type {number} */ code, /** @type {MouseEvent} */ event) => {
      store.set({ color: `color:${j}` });
      store.selectLabel(column, code, store.base(event));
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
      choose: (at, event) => store.select(positions.length, (row) => row === at, store.base(event)),
    },
    { kind: "not in this report: add it with genes= or --genes", names: genes?.absent ?? [], choose: null },
  ];
}

/** Finds text where no letter or digit adjoins it. @param {string} text */
function asWord(text) {
  return new RegExp(
    `(?<![\\p{L}\\p{N}])${text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")}(?![\\p{L}\\p{N}])`,
    "u",
  );
}

/** Whole names first, then whole words, then beginnings, then any part. @param {Shelf[]} all @param {string} text */
function matches(all, text) {
  /** @type {{shelf: Shelf, at: number}[][]} */
  const found = [[], [], [], []];
  const word = asWord(text);
  for (const shelf of all) {
    shelf.names.forEach((name, at) => {
      const place = name.toLowerCase().indexOf(text);
      if (place < 0) return;
      const list = found[name.length === text.length ? 0 : word.test(name.toLowerCase()) ? 1 : place ? 3 : 2];
      if (list.length < MOST_RESULTS) list.push({ shelf, at });
    });
  }
  return found.flat().slice(0, MOST_RESULTS);
}

/** @type {WeakMap<string[], string[]>} */
const folded = new WeakMap();

/** An entry that selects every document with the text as a word, and one for those that have it anywhere.
 * @param {import("../state/types.js").Context} context @param {string} text @returns {{shelf: Shelf, at: number}[]} */
function inDocuments({ scene, store }, text) {
  if (!scene.text) return [];
  const { documents, name, cut } = scene.text;
  const lower = folded.get(documents) ?? documents.map((each) => each.toLowerCase());
  folded.set(documents, lower);
  const [word, kind] = [
    asWord(text),
    cut ? `in ${name}, of which ${count(cut)} are cut short` : `in ${name}`,
  ];
  const anywhere = lower.map((each) => each.includes(text));
  const whole = lower.map((each, row) => anywhere[row] && word.test(each));
  const sizes = [whole, anywhere].map((holds) => holds.filter(Boolean).length);
  return [whole, anywhere].flatMap((holds, at) => {
    if (sizes[at] === (at && sizes[0])) return [];
    const named = `“${text}”${at ? ", also within words" : ""}`;
    const choose = (/** @type {number} */ _, /** @type {MouseEvent} */ event) => {
      store.select(holds.length, (row) => holds[row], store.base(event));
      const { sides, names, groups } = store.state;
      if (sides || groups.length === 1) store.set({ names: sides ? [names[0], named] : [named] });
    };
    return { shelf: { kind, names: [`${count(sizes[at])} with ${named}`], choose }, at: 0 };
  });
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
      const onclick = (/** @type {MouseEvent} */ event) => {
        close();
        shelf.choose?.(at, event);
      };
      const attributes = { type: "button", onclick, ...(shelf.choose ? {} : { disabled: "" }) };
      return make(
        "button",
        attributes,
        make("span", { class: "name" }, shelf.names[at]),
        make("small", {}, shelf.kind),
      );
    });
    const sampled = scene.positions.length < scene.rows ? " Only the sample that is plotted is here." : "";
    fill(
      results,
      ...entries,
      !entries.length && make("p", { class: "help" }, `Nothing has that name.${sampled}`),
    );
  };
  input.addEventListener("input", list);
  input.addEventListener("focus", () => {
    input.select(); // What is typed next replaces the last query.
    list();
  });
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
    else if (event.key === "Enter" && event.target === input)
      stops[1]?.dispatchEvent(new MouseEvent("click", { shiftKey: event.shiftKey }));
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
  return element;
}
