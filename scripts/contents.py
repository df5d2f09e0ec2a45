"""The book's pages, as its table of contents lists them."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

#: Each page's path from the root, without its suffix, such as ``book/03-calibration``.
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
CHAPTERS = [page for page in PAGES if re.match(r"book/\d", page)]
NOTEBOOKS = [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()]
