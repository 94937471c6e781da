// Each layout's error against the size of its bins.

import { logTicks, ticks } from "../drawing/axes.js";
import { button, make, short, swatch } from "../drawing/dom.js";
import { showLayout } from "./ranking.js";
import { Sheet } from "../drawing/sheet.js";

const MARGIN = { left: 46, right: 14, top: 24, bottom: 38 };
const AXES = { a1: "bin width, as a share of the layout’s width", m: "number of bins that hold points" };

/** @param {import("../state/types.js").Context} context */
export function curves(context) {
  const { scene, store } = context;
  const color = (/** @type {number} */ i) => scene.palette.labels[i];
  /** @type {"a1" | "m"} */
  let against = "a1";

  const sheet = new Sheet(context, "Error curves", ({ pen, colors, width, height }) => {
    const [xs, ys] = [
      scene.layouts.flatMap(({ curve }) => curve[against]),
      scene.layouts.flatMap(({ curve }) => curve.rmse),
    ];
    const [left, right, low, high] = [
      0.95 * Math.min(...xs),
      1.05 * Math.max(...xs),
      0.95 * Math.min(...ys),
      1.02 * Math.max(...ys) || 1,
    ];
    const floor = height - MARGIN.bottom;
    const across = (/** @type {number} */ x) =>
      MARGIN.left + ((width - MARGIN.left - MARGIN.right) * Math.log(x / left)) / Math.log(right / left);
    const up = (/** @type {number} */ y) => floor - ((floor - MARGIN.top) * (y - low)) / (high - low);
    for (const y of ticks(low, high, 6)) {
      sheet.stroke(
        colors.faint,
        1,
        () => pen.rect(MARGIN.left, up(y), width - MARGIN.left - MARGIN.right, 0),
        0.6,
      );
      sheet.text(short(y), MARGIN.left - 6, up(y), "right");
    }
    for (const x of logTicks(left, right)) sheet.text(short(x), across(x), floor + 12);
    sheet.text(AXES[against], (width + MARGIN.left) / 2, floor + 28);
    sheet.text("error (RMSE)", 8, 10, "left");
    const chosen = (/** @type {number} */ i) => Number(i === store.state.layout || i === store.state.beside);
    for (const i of [...scene.layouts.keys()].sort((a, b) => chosen(a) - chosen(b))) {
      const { curve } = scene.layouts[i];
      const trace = () => curve.rmse.forEach((y, j) => pen.lineTo(across(curve[against][j]), up(y)));
      sheet.stroke(color(i), chosen(i) ? 3.5 : 1.4, trace, chosen(i) ? 1 : 0.8);
    }
  });
  store.watch(["layout", "beside"], () => sheet.redraw());

  const switches = /** @type {const} */ ([
    ["a1", "Bin width"],
    ["m", "Number of bins"],
  ]).map(([axis, text]) => {
    const element = button(text, `Plot against the ${AXES[axis]}`, () => {
      against = axis;
      for (const each of switches) each.setAttribute("aria-pressed", String(each === element));
      sheet.redraw();
    });
    element.setAttribute("aria-pressed", String(axis === against));
    return element;
  });
  const entries = scene.layouts.map(({ name }, i) =>
    make(
      "button",
      { type: "button", onclick: () => showLayout(context, i) },
      swatch(color(i)),
      make("span", { class: "name" }, name),
    ),
  );
  return make(
    "section",
    { class: "panel curves", "data-panel": "curves" },
    make(
      "header",
      {},
      make("h2", {}, "Error curves"),
      make("span", { class: "group" }, ...switches),
      sheet.saveButton(() => ({
        title: "Error curves",
        key: { title: "Layout", entries: scene.layouts.map(({ name }, i) => [name, color(i)]) },
      })),
    ),
    make(
      "p",
      { class: "help" },
      "The error is a point’s typical distance from its bin’s mean, so lower is better. Turning a layout moves its curve, so rank by fidelity.",
    ),
    sheet.element,
    make("div", { class: "key" }, ...entries),
  );
}
