"""Works one viewer with the mouse, and reads back what its panels show."""

import io

import numpy as np
from PIL import Image

# Where each row is, if it is drawn in colour: unselected rows fade to grey.
LIT = """(root, name) => {
  const {sheet, places} = root.viewer.panels[name], {data, width} = sheet.image, lit = [];
  for (let row = 0; row < places.length / 2; row++) {
    if (Math.min(places[2 * row], places[2 * row + 1], sheet.width - 1 - places[2 * row]) < 0) continue;
    const at = 4 * (Math.floor(places[2 * row + 1] * sheet.ratio) * width + Math.floor(places[2 * row] * sheet.ratio));
    const rgb = [...data.subarray(at, at + 3)];
    if (Math.max(...rgb) - Math.min(...rgb) > 40) lit.push(root.viewer.scene.positions[row]);
  }
  return lit;
}"""


class Viewer:
    def __init__(self, page, number=0, *, controls=True):
        self.page, self.root = page, page.locator(".hx-root").nth(number)
        self.root.wait_for(timeout=120_000)
        self.positions = np.array(self.get("[...scene.positions]"))
        if controls:
            self.get("store.set({controls: true})")
        self.settle()

    def get(self, expression):
        return self.root.evaluate(
            f"(root) => {{ const {{scene, store, panels}} = root.viewer; return {expression}; }}"
        )

    def settle(self):
        self.page.evaluate(
            "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def until(self, expression):
        test = f"(root) => {{ const {{scene, store, panels}} = root.viewer; return {expression}; }}"
        self.page.wait_for_function(test, arg=self.root.element_handle(), timeout=60_000)
        self.settle()

    def panel(self, name):
        return self.root.locator(f'[data-panel="{name}"]')

    def press(self, name, panel=None, **options):
        (self.panel(panel) if panel else self.root).get_by_role("button", name=name, exact=True).first.click(
            **options
        )
        self.settle()

    def corner(self, panel):
        canvas = self.panel(panel).locator("canvas")
        canvas.scroll_into_view_if_needed()
        box = canvas.bounding_box()
        return np.array([box["x"], box["y"]], float)

    def places(self, panel):
        """Where each row of the data is on a panel's canvas."""
        self.settle()
        places = np.full((self.positions.max() + 1, 2), np.nan)
        places[self.positions] = np.reshape(self.get(f"[...panels.{panel}.places]"), (-1, 2))
        return places

    def drag(self, panel, *path):
        corner, mouse = self.corner(panel), self.page.mouse
        mouse.move(*corner + path[0])
        mouse.down()
        for place in path[1:]:
            mouse.move(*corner + place)
        mouse.up()
        self.settle()

    def brush(self, panel, rows):
        """Drags a rectangle round some rows, and returns all that lie in it."""
        places = self.places(panel)
        low, high = places[rows].min(axis=0) - 2, places[rows].max(axis=0) + 2
        self.drag(panel, low, high)
        return np.flatnonzero(((places >= low) & (places <= high)).all(axis=1))

    def frame(self):
        return np.reshape(self.get("[...panels.tour.path.frame]"), (-1, 2))

    def selected(self):
        return sorted(self.get("store.selected().map((row) => scene.positions[row])"))

    def picture(self, panel):
        self.settle()
        return np.array(
            Image.open(io.BytesIO(self.panel(panel).locator("canvas").screenshot())).convert("RGB")
        )

    def assert_selected(self, rows, panels=("layout", "tour")):
        """The store holds these rows, each panel's pixels light them and no others, and the bars count them."""
        rows = sorted(map(int, rows))
        assert rows
        assert self.selected() == rows
        for name in panels:
            places, lit = self.places(name), self.root.evaluate(LIT, name)
            size = self.get(f"[panels.{name}.sheet.width, panels.{name}.sheet.height]")
            assert {
                row for row in rows if ((places[row] > 5) & (places[row] < np.subtract(size, 5))).all()
            } <= set(lit)
            for row in set(lit) - set(rows):  # Only where a selected dot covers it.
                assert np.linalg.norm(places[rows] - places[row], axis=1).min() < 5
        assert sum(self.get("panels.residuals.selected")) == len(rows)
