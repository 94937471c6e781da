// The entry of the HTML report.

import { mount } from "./app.js";
import { unpack } from "./state/payload.js";

export async function start() {
  const parent = /** @type {HTMLElement} */ (document.getElementById("report"));
  try {
    const text = atob(document.getElementById("scene")?.textContent ?? "");
    const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
    mount(parent, await unpack(bytes), new AbortController().signal).focus({ preventScroll: true });
  } catch (error) {
    parent.textContent = `This report could not be opened. It needs a browser from 2023 or later. (${error})`;
    throw error;
  }
}
