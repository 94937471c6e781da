// The entry of the notebook widget: the viewer, with its selection kept in step with Python.

import { mount } from "./app.js";
import { unpack } from "./state/payload.js";

/** @param {{model: any, el: HTMLElement}} widget */
export async function render({ model, el }) {
  const scene = await unpack(model.get("_scene"));
  const lifetime = new AbortController();
  const root = mount(el, scene, lifetime.signal);
  root.classList.add("hx-widget");
  const { store } = root.viewer;
  /** @type {Uint8Array | null} The selection that Python already knows. */
  let agreed = null;
  let [timer, sending] = [0, false];

  const receive = () => {
    if (sending) return;
    const wanted = new Set(model.get("selection"));
    const mask = Uint8Array.from(scene.positions, (position) => Number(wanted.has(position)));
    agreed = mask.includes(1) ? mask : null;
    store.set({ selection: agreed });
  };
  const send = () => {
    if (store.state.selection === agreed) return;
    [agreed, sending] = [store.state.selection, true];
    model.set(
      "selection",
      store
        .selected()
        .map((row) => scene.positions[row])
        .sort((a, b) => a - b),
    );
    model.save_changes();
    sending = false;
  };
  receive();
  model.on("change:selection", receive);
  // A drag changes the selection on every frame, and Python needs only where it settles.
  store.watch(["selection"], () => {
    clearTimeout(timer);
    timer = window.setTimeout(send, 80);
  });
  let question = "";
  store.watch(["divide"], () => {
    const { sides, divide } = store.state;
    if (!scene.asks || !sides || divide?.verdict !== "unknown") return;
    const rows = [1, 2].map((side) => store.selected().filter((row) => sides[row] === side));
    question = String(Math.random()); // Other views of this widget hear the answer too.
    const layout = scene.layouts[store.state.layout].name;
    model.send({ id: question, layout, sides: rows.map((each) => each.map((row) => scene.positions[row])) });
    store.set({ divide: { ...divide, verdict: "asking" } });
  });
  const hear = (/** @type {{id: string, divide: import("./state/types.js").Divide}} */ { id, divide }) => {
    if (id === question && store.state.divide?.verdict === "asking") store.set({ divide });
  };
  model.on("msg:custom", hear);
  return () => {
    model.off("msg:custom", hear);
    model.off("change:selection", receive);
    clearTimeout(timer);
    lifetime.abort();
  };
}
