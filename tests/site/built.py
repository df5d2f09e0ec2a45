"""The built site, and a visit to it that records whatever goes wrong."""

import os
import re
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from playwright.sync_api import Page, expect

from scripts import contents

SITE = Path(os.environ.get("FCBGSD_SITE", contents.ROOT / "_build/html")).resolve()
PATIENCE = 120_000  # milliseconds: a slow machine must not fail a test
expect.set_options(timeout=PATIENCE)

#: The pages that should be there, and any others that are. index.html only redirects.
PAGES = sorted(
    {*contents.PAGES, "genindex", "search"}
    | {path.stem for path in SITE.glob("*.html") if path.stem != "index"}
)
READY = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
}"""


@dataclass
class Visit:
    page: Page
    outside: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    def read(self, url):
        """Open a page, and wait for its formulas and charts."""
        self.page.goto(url)
        self.page.evaluate(READY)
        waiting = self.page.locator(".fc-explorer:not([data-ready])")
        assert not (self.errors and waiting.count()), self.errors
        expect(waiting).to_have_count(0)


@contextmanager
def visiting(browser, home, **options):
    """A new tab that can reach nothing outside the address ``home``."""
    context = browser.new_context(
        viewport={"width": 1400, "height": 900}, reduced_motion="reduce", **options
    )
    context.set_default_timeout(PATIENCE)
    visit = Visit(context.new_page())

    def block(route):
        visit.outside.append(route.request.url)
        route.abort()

    def log(message):
        if message.type == "error":
            visit.errors.append(f"{message.text} ({message.location['url']})")

    def socket(opened):
        if not opened.url.replace("ws", "http", 1).startswith(home):
            visit.outside.append(opened.url)

    context.route(re.compile(f"^(?!{re.escape(home)}|data:|blob:)"), block)
    visit.page.on("websocket", socket)
    visit.page.on("console", log)
    visit.page.on("pageerror", lambda error: visit.errors.append(str(error)))
    try:
        yield visit
    finally:
        context.close()


def open_folds(page):
    """Open the folded code, tables and solutions."""
    page.evaluate(
        """() => {
            document.querySelectorAll("article .toggle-hidden .admonition-title")
                .forEach((title) => title.parentElement.matches(".toggle-hidden") && title.click());
            document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
        }"""
    )
    expect(page.locator("article .admonition.toggle-hidden")).to_have_count(0)
    settle(page)


def settle(page):
    """Wait for the page to lay itself out and finish its transitions."""
    page.evaluate(
        """async () => {
            const frame = () => new Promise(requestAnimationFrame);
            await frame();
            await Promise.allSettled(document.getAnimations().map((move) => move.finished));
            await frame();
            await frame();
        }"""
    )


def texts(page, selector):
    return page.locator(selector).all_text_contents()
