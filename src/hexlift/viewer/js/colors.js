// What points can be coloured by, and the colour of each row.

/** @typedef {import("./types.js").Column} Column */
/** @typedef {import("./types.js").Layout} Layout */
/** @typedef {import("./types.js").Scene} Scene */
/** @typedef {{column: Column, pixels: Uint32Array, low: number, high: number, ramp: string[]}} Coloring */

// Stops along viridis, short of the ends that vanish on a white or a dark page.
const RAMP = ["#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#e8d91b"];
const SORTED_SAMPLE = 20000;

/** A colour as one pixel of an ImageData, less its alpha. @param {string} hex */
export function pixel(hex) {
  const value = parseInt(hex.slice(1), 16);
  return ((value & 255) << 16) | (value & 0xff00) | (value >> 16);
}

/** @param {import("./types.js").Numbers} column @param {number} row */
export function numberAt(column, row) {
  return column.base + column.unit * column.values[row];
}

/** Groups of [key, name]. @param {Scene} scene @returns {[string, string[][]][]} */
export function colorChoices(scene) {
  const measures = new Set(scene.layouts.flatMap((layout) => layout.measures.map(({ name }) => name)));
  const toured = scene.tour.names.map((name, j) => [`tour:${j}`, name]).filter(([, name]) => name);
  return [
    ["Your columns", scene.colors.map(({ name }, j) => [`color:${j}`, name])],
    [
      "Fit of each point",
      [["residual", "residual"], ...[...measures].map((name) => [`measure:${name}`, name])],
    ],
    [scene.tour.held === null ? "Variables" : "Principal components", toured],
    ["Variables", scene.variables.map(({ name }, j) => [`variable:${j}`, name])],
  ];
}

/** @param {Scene} scene @param {Layout} layout @param {string} key @returns {Column} */
function columnOf(scene, layout, key) {
  const [kind, which] = key.split(":");
  if (kind === "color") return scene.colors[Number(which)];
  if (kind === "variable") return scene.variables[Number(which)];
  if (kind === "residual") return layout.residuals;
  const values = new Float32Array(scene.positions.length).fill(NaN);
  if (kind === "measure") {
    return layout.measures.find(({ name }) => name === which) ?? { name: which, base: 0, unit: 1, values };
  }
  const [{ points, names, mean, radius }, j] = [scene.tour, Number(which)];
  return {
    name: names[j],
    base: mean[j],
    unit: radius,
    values: values.map((_, row) => points[row * names.length + j]),
  };
}

/** The span of the middle 99%, so that a few extreme rows do not wash out the rest.
 * @param {import("./types.js").Numbers} column */
function span({ base, unit, values }) {
  const sorted = values.filter(Number.isFinite).slice(0, SORTED_SAMPLE).sort();
  const at = (/** @type {number} */ share) => base + unit * sorted[Math.round(share * (sorted.length - 1))];
  return at(0.005) < at(0.995) ? [at(0.005), at(0.995)] : [at(0), at(1)];
}

/** @param {Scene} scene @param {Layout} layout @param {string} key
 * @param {Coloring} [like] shares its scale, so that two layouts side by side can be compared
 * @returns {Coloring} */
export function colorRows(scene, layout, key, like) {
  const column = columnOf(scene, layout, key);
  const missing = pixel(scene.palette.missing);
  if ("codes" in column) {
    const palette = scene.palette.labels.map(pixel);
    const pixels = Uint32Array.from(column.codes, (code) =>
      code < 0 ? missing : palette[code % palette.length],
    );
    return { column, pixels, low: 0, high: 0, ramp: RAMP };
  }
  const [low, high] =
    like && Number.isFinite(like.low) && !("codes" in like.column) ? [like.low, like.high] : span(column);
  const stops = RAMP.map(pixel);
  const shades = Uint32Array.from({ length: 256 }, (_, level) => {
    const place = (level / 256) * (stops.length - 1);
    const [from, to, t] = [stops[Math.floor(place)], stops[Math.floor(place) + 1], place % 1];
    return [0, 8, 16].reduce(
      (sum, bits) => sum | ((((from >> bits) & 255) * (1 - t) + ((to >> bits) & 255) * t) << bits),
      0,
    );
  });
  const pixels = new Uint32Array(column.values.length).map((_, row) => {
    const share = (numberAt(column, row) - low) / (high - low || 1);
    return Number.isNaN(share) ? missing : shades[Math.max(0, Math.min(255, Math.floor(share * 256)))];
  });
  return { column, pixels, low, high, ramp: RAMP };
}

/** The canvases' own colours. The page's are in style.css. @param {boolean} dark */
export function theme(dark) {
  return dark
    ? {
        paper: "#1a1e24",
        ink: "#e8ebef",
        soft: "#a3acb8",
        faint: "#3a424d",
        accent: "#6cb6ff",
        overlay: "#ff8f5e",
      }
    : {
        paper: "#ffffff",
        ink: "#1d242c",
        soft: "#5b6672",
        faint: "#d9dee4",
        accent: "#0b63b6",
        overlay: "#d1361b",
      };
}
