"""Finds or installs Chromium, and starts it. `make test` runs this file first."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


def on_path():
    """The headless shell first, which is quicker to open a page, as it has no toolbar to build."""
    names = (
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
        "google-chrome-stable",
        "chrome",
    )
    return os.environ.get("HEXLIFT_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright, *flags):
    return playwright.chromium.launch(executable_path=on_path(), args=[*FLAGS, *flags])


def install():
    with sync_playwright() as playwright:
        if on_path() or Path(playwright.chromium.executable_path).exists():
            return
    # As root on Debian, the package brings the system libraries too.
    if shutil.which("apt-get") and os.geteuid() == 0 and "ID=debian" in Path("/etc/os-release").read_text():
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(
            [
                "apt-get",
                "install",
                "-y",
                "-qq",
                "--no-install-recommends",
                "chromium-headless-shell",
                "fonts-liberation",
            ],
            check=False,
            env=quiet,
            stdout=subprocess.DEVNULL,
        )
    if (
        not on_path()
        and subprocess.run(
            [sys.executable, "-m", "playwright", "install", "chromium"], check=False
        ).returncode
    ):
        sys.exit("No browser could be installed. Put Chromium on PATH, or set HEXLIFT_BROWSER to it.")


if __name__ == "__main__":
    install()
