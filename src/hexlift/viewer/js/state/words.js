// Which labels name things: those that the reader colours by, or else the findings' own.

/** @typedef {import("./types.js").State} State */

/** @param {import("./types.js").Layout} layout @param {State} state */
export function wordsOf(layout, { color }) {
  const [kind, which] = color.split(":");
  return (kind === "color" && layout.wordsByColor[Number(which)]) || layout.words;
}

/** @param {import("./types.js").Context} context */
export function chosenLabels({ scene, coloring }) {
  const { column } = coloring();
  return "codes" in column && scene.colors.includes(column) ? column : scene.labels;
}

/** @param {import("./types.js").Layout} layout */
export function islandsOf({ measures }) {
  const islands = measures.find(({ name }) => name === "island");
  return islands && "codes" in islands ? islands : null;
}
