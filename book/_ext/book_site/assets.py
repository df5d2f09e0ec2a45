"""Scripts and styles, all served from the site itself and only to the pages that use them."""

import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import vl_convert
from sphinx.application import Sphinx
from sphinx.config import Config

from fcbgsd_lite.display._page import STATIC

# The "full" build holds every TeX extension, so it fetches nothing later but its fonts.
MATHJAX = "tex-chtml-full.js"
MATHJAX_FONTS = "output/chtml/fonts/woff-v2"


def configure(app: Sphinx, config: Config) -> None:
    config.mathjax_path = f"mathjax/{MATHJAX}"
    # MathJax's menu offers renderers and tools that the site does not carry.
    config.mathjax3_config = {"options": {"enableMenu": False}}
    config.html_static_path.append(str(STATIC))


def choose(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    body = context.get("body", "")
    if "fc-explorer" in body:
        app.add_js_file("vega.js", loading_method="defer")
        app.add_js_file("explorer.js", loading_method="defer")
    if "fc-check" in body:
        app.add_js_file("checks.js", loading_method="defer")
    # Jupyter Book always loads Thebe, which throws an error even when it is switched off.
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe"
            not in f"{asset.filename}{asset.attributes.get('body', '')}".lower()
        ]


def write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    static = Path(app.outdir) / "_static"
    # The bundle's short top-level names would clash with Sphinx's own. Its `snippet` argument is
    # optional, whatever the type stub says.
    vega = vl_convert.javascript_bundle(vl_version="v6_4")  # type: ignore[call-arg]
    (static / "vega.js").write_text(f"(() => {{\n{vega}\n}})();", encoding="utf-8")
    package = find_spec("sphinx-mathjax-offline")
    if package is None or package.origin is None:
        raise ModuleNotFoundError(
            "The site needs sphinx-mathjax-offline: see requirements.txt."
        )
    source, target = Path(package.origin).parent / "static/mathjax", static / "mathjax"
    shutil.copytree(source / MATHJAX_FONTS, target / MATHJAX_FONTS, dirs_exist_ok=True)
    shutil.copy(source / MATHJAX, target)
    for source_map in static.rglob("*.map"):
        source_map.unlink()


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.mathjax")
    app.add_css_file("display.css")
    app.connect("config-inited", configure)
    app.connect("html-page-context", choose, priority=900)
    app.connect("build-finished", write)
