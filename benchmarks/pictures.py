"""Makes the pictures in `docs/`, from the real report and real layouts."""

import contextlib
import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import scanpy
from PIL import Image
from playwright.sync_api import sync_playwright
from sklearn.datasets import load_digits

import hexlift

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))


def scatter(ax, points, labels, title):
    ax.scatter(*points.T, c=pd.factorize(labels)[0], cmap="tab10", s=5, linewidths=0)
    ax.set(title=title, xticks=[], yticks=[])
    ax.set_aspect("equal", "datalim")


def layouts(cells):
    figure, axes = plt.subplots(2, 3, figsize=(10, 6.4), layout="constrained")
    sets = load_digits(return_X_y=True), (cells.obsm["X_pca"], cells.obs["bulk_labels"])
    for line, (data, labels) in zip(axes, sets, strict=True):
        made = hexlift.compare(data, methods=["tsne", "umap", "hexlift"], diagnose=False)
        for ax, name in zip(line, ("tsne", "umap", "hexlift"), strict=True):
            scatter(ax, made.coordinates(name).to_numpy(), labels, name)
    figure.savefig(ROOT / "docs" / "layout.png", dpi=90)


def exaggeration(cells):
    figure, axes = plt.subplots(2, 3, figsize=(10, 6.4), layout="constrained")
    sets = load_digits(return_X_y=True), (cells.obsm["X_pca"], cells.obs["bulk_labels"])
    for line, (data, labels) in zip(axes, sets, strict=True):
        for ax, value in zip(line, (1, 2, 4), strict=True):
            points = hexlift.embed(data, "hexlift", exaggeration=value)
            scatter(
                ax, points, labels, f"exaggeration={value}: recall {hexlift.quality(data, points).recall:.2f}"
            )
    figure.savefig(ROOT / "docs" / "exaggeration.png", dpi=90)


def report(cells, path):
    from browser import launch
    from driver import Viewer

    hexlift.compare(cells, "umap", methods="tsne").to_html(path, title="Blood cells")
    frames, times = [], []
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport={"width": 1280, "height": 800}, reduced_motion="reduce")
        page.goto(path.as_uri())
        viewer = Viewer(page, controls=False)

        def keep(milliseconds):
            viewer.settle()
            frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
            times.append(milliseconds)

        for _ in range(30):
            viewer.get("(panels.tour.advance(0.2), panels.tour.sheet.draw())")
            keep(110)
        for reading in (2, 3):
            page.locator(".hx-reading").nth(reading).click()
            keep(2200)
        page.keyboard.press("Escape")
        for label, keys in (("CD14+ Monocyte", []), ("Dendritic", ["Shift"])):
            page.locator(f'.hx-legend button[title="{label}"]').click(modifiers=keys)
        keep(2800)
        viewer.get("store.set({playing: false, destination: scene.tour.principal.slice()})")
        page.get_by_role("searchbox").fill("CD79A")
        keep(700)
        page.keyboard.press("Enter")
        keep(1800)
        viewer.press("Compare")
        for step in range(11):
            viewer.get(f"store.set({{morph: {step / 10}}})")
            keep(110 if step % 10 else 900)
    sheet = Image.new("RGB", (1280, 800 * 3))
    for at, frame in enumerate((0, 32, 34)):
        sheet.paste(frames[frame], (0, 800 * at))
    palette = sheet.quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    first.save(
        ROOT / "docs" / "report.gif", save_all=True, append_images=rest, duration=times, loop=0, optimize=True
    )


def tutorials():
    """Each tutorial's own code draws its pictures. `make r-check` runs that of the one in R."""
    for page in sorted(ROOT.glob("docs/tutorials/*.md")):
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)), {})
            for picture in Path().glob("*.png"):
                shutil.copy(picture, page.parent)


if __name__ == "__main__":
    tutorials()
    blood = scanpy.datasets.pbmc68k_reduced()
    layouts(blood)
    exaggeration(blood)
    with tempfile.TemporaryDirectory() as scratch:
        report(blood, Path(scratch, "report.html"))
