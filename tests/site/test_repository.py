"""The one setting for the repository's address reaches the pages."""

import re
import shutil
import subprocess
import sysconfig

import pytest
from bs4 import BeautifulSoup

from scripts.contents import ROOT


@pytest.mark.parametrize("address", ["", "https://github.com/OWNER/REPOSITORY"])
def test_pages_link_to_the_repository_only_when_it_is_set(tmp_path, address):
    pages = shutil.ignore_patterns("*.ipynb", "*.md", "__pycache__")
    shutil.copytree(ROOT / "book", tmp_path / "book", ignore=pages)
    shutil.copytree(ROOT / "fcbgsd_lite", tmp_path / "fcbgsd_lite")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    config = re.sub(r"(?<=repository:\n  url: ).*", f'"{address}"', config)
    (tmp_path / "_config.yml").write_text(config, encoding="utf-8")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    (tmp_path / "book/page.md").write_text("# A page\n")

    program = shutil.which("jupyter-book", path=sysconfig.get_path("scripts"))
    subprocess.run([program, "build", tmp_path, "-W"], check=True)

    page = BeautifulSoup((tmp_path / "_build/html/book/page.html").read_bytes(), "html.parser")
    links = {link["href"].partition("?")[0] for link in page.select("a[href*='github.com']")}
    assert links == ({address, f"{address}/issues/new"} if address else set())
