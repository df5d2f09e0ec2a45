"""The one Chromium that every browser test shares."""

import pytest
from playwright.sync_api import sync_playwright

from scripts.browser import NoBrowser, launch


@pytest.fixture(scope="session")
def browser():
    """A headless Chromium. Without one its tests are skipped, but under CI they fail."""
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except NoBrowser as missing:
            pytest.skip(f"Browser test not run. {missing}")
        yield chromium
        chromium.close()
