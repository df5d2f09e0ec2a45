"""Find and start Chromium, for the browser tests and the page benchmark.

Run as a script, it asks Playwright to download a Chromium if the machine has none.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, Playwright, sync_playwright

SETTING = "FCBGSD_CHROMIUM"
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
ADVICE = (
    "No Chromium was found. Install one (`sudo apt install chromium`, or `python -m playwright "
    f"install chromium` in .venv), or set {SETTING} to the path of Chrome, Chromium or Edge."
)


class NoBrowser(RuntimeError):
    """The machine has no Chromium that we can find."""


def find(playwright: Playwright) -> str | None:
    """The browser named by the setting, or else one on PATH, or else Playwright's own."""
    if chosen := os.environ.get(SETTING):
        if found := shutil.which(chosen):
            return found
        raise FileNotFoundError(f"{SETTING} is {chosen!r}, but there is no such program.")
    on_path = next(filter(None, map(shutil.which, NAMES)), None)
    downloaded = playwright.chromium.executable_path
    return on_path or (downloaded if Path(downloaded).exists() else None)


def launch(playwright: Playwright) -> Browser:
    """Start a headless Chromium that makes no request of its own."""
    if (program := find(playwright)) is None:
        raise NoBrowser(ADVICE)
    return playwright.chromium.launch(executable_path=program, args=FLAGS)


def main() -> None:
    with sync_playwright() as playwright:
        if find(playwright):
            return
    print("No Chromium was found, so Playwright will download one.", flush=True)
    if subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"]).returncode:
        print(f"The download failed, so the browser tests will be skipped. {ADVICE}")


if __name__ == "__main__":
    main()
