"""A chapter printed from the dark theme shows its charts on white paper."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from tests.site.built import texts, visiting

CHAPTER = "book/03-calibration"


@pytest.fixture(scope="module")
def printed(browser, homes, tmp_path_factory):
    """The page on screen, and the PDF made from it."""
    if not (shutil.which("pdftotext") and shutil.which("pdftoppm")):
        pytest.skip("Printing not tested. Install Poppler (`sudo apt install poppler-utils`).")
    pdf = tmp_path_factory.mktemp("print") / "chapter.pdf"
    with visiting(browser, homes["disk"], color_scheme="dark") as visit:
        visit.read(f"{homes['disk']}{CHAPTER}.html")
        visit.page.pdf(path=pdf, format="A4")
        yield visit.page, pdf


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


def sheet_with(pdf, text):
    """The words and the pixels of the sheet that holds ``text``."""
    words = subprocess.check_output(["pdftotext", "-raw", pdf, "-"], encoding="utf-8").split("\f")
    number = next(i for i, sheet in enumerate(words, 1) if letters(text) in letters(sheet))
    only = ["-f", str(number), "-l", str(number), "-singlefile"]
    subprocess.run(["pdftoppm", *only, "-r", "100", pdf, pdf.with_suffix("")], check=True)
    with Image.open(pdf.with_suffix(".ppm")) as image:
        return letters(words[number - 1]), np.asarray(image) / 255


def count(pixels, colour):
    return (np.abs(pixels - to_rgb(colour)).max(axis=-1) < 0.05).sum()


def test_explorers_are_printed_with_their_axes_and_curves(printed):
    page, pdf = printed
    cards = page.locator(".fc-explorer").all()
    assert cards
    for card in cards:
        words, pixels = sheet_with(pdf, card.locator(".fc-title").text_content())
        titles = texts(card, ".role-axis-title")
        assert titles
        assert all(letters(title) in words for title in titles)
        curves = card.locator(".mark-line path").all()
        assert all(count(pixels, curve.get_attribute("stroke")) > 200 for curve in curves)
        assert count(pixels, "white") > pixels[..., 0].size / 2


def test_figures_are_printed_with_their_colours(printed):
    page, pdf = printed
    figure = page.locator(".fc-figure").first
    _, pixels = sheet_with(pdf, figure.locator("figcaption").text_content()[:60])
    strokes = set(re.findall("stroke: (#[0-9a-f]{6})", figure.inner_html()))
    coloured = [stroke for stroke in strokes if np.ptp(to_rgb(stroke)) > 0.3]
    assert coloured
    assert all(count(pixels, stroke) > 20 for stroke in coloured)
