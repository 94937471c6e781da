"""The report beside langevitour, in one headless Chromium with no GPU: 100,000 rows by 10 variables."""

import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from common import heading, line, make, three_layouts
from playwright.sync_api import sync_playwright

import hexlift

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browser import launch
from driver import Viewer

# Counts the frames that were painted, by wrapping the method that paints them.
RATE = """async ([owner, method]) => {
  const target = eval(owner), paint = target[method];
  let frames = 0;
  target[method] = function (...given) { frames++; return paint.apply(this, given); };
  await new Promise((done) => setTimeout(done, 1000));
  const [before, start] = [frames, performance.now()];
  await new Promise((done) => setTimeout(done, 5000));
  return (1000 * (frames - before)) / (performance.now() - start);
}"""
# From the mouse event to the end of the frame in which every panel has repainted.
LATENCY = """() => {
  window.latencies = [];
  addEventListener("pointermove", (event) => event.buttons &&
    requestAnimationFrame(() => setTimeout(() => latencies.push(performance.now() - event.timeStamp))));
}"""
LANGEVITOUR = """([X, centers, edges]) => {
  const p = X[0].length, n = X.length;
  window.tour = new langevitour.Langevitour(document.body, 700, 600);
  tour.renderValue({X: [...X, ...centers], colnames: [...Array(p).keys()].map(String), center: Array(p).fill(0),
    scale: Array(p).fill(6), group: Array(n + centers.length).fill(0), levels: [""], pointSize: 1,
    lineFrom: edges.map(([a]) => n + a), lineTo: edges.map(([, b]) => n + b)});
}"""


def main(report):
    data, layout = make("sheet", 100_000, 10)
    result = hexlift.compare(data, dict(list(three_layouts(data, layout).items())[:2]))
    result.to_html(report)
    heading("Viewer", "measure", "result")
    with sync_playwright() as playwright:
        browser = launch(playwright)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(report.as_uri())
        viewer = Viewer(page)
        ours = page.evaluate(RATE, ["document.querySelector('.hx-root').viewer.panels.tour", "paint"])
        page.evaluate(LATENCY)
        for tool in ("Rectangle", "Lasso"):
            viewer.press(tool)
            turns = np.linspace(0, 5.5, 30)
            viewer.drag("layout", *(200 + 150 * np.column_stack([np.cos(turns), np.sin(turns)])))
            assert len(viewer.selected()) > 1000
        latencies = page.evaluate("latencies")
        page.close()

        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.add_script_tag(
            path=Path(find_spec("langevitour").origin).parent / "static" / "langevitour-pack.js"
        )
        model = result.models[result.best]
        page.evaluate(
            f"(text) => ({LANGEVITOUR})(JSON.parse(text))",
            str([data.astype(float).round(3).tolist(), model.centers.tolist(), model.edges.tolist()]),
        )
        theirs = page.evaluate(RATE, ["tour", "doFrame"])
    line("frames a second, with the wireframe", f"{ours:.0f}")
    line("langevitour, same points and lines", f"{theirs:.1f}, so {ours / theirs:.1f} ×")
    line("brush to paint, median and worst", f"{np.median(latencies):.0f} and {max(latencies):.0f} ms")
    line("report of two layouts", f"{report.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch, "report.html"))
