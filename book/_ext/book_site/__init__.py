"""The Sphinx extension that makes the site work with no kernel and no network."""

import os
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from fcbgsd_lite.display._page import SITE_VARIABLE

from . import assets, citations, package, solutions


def link_repository(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    if options.get("repository_url"):
        options.update(use_repository_button=True, use_issues_button=True)


def setup(app: Sphinx) -> dict[str, Any]:
    # The kernels that run the chapters inherit this.
    os.environ[SITE_VARIABLE] = "1"
    app.connect("config-inited", link_repository)
    app.connect("source-read", solutions.gather)
    app.connect("build-finished", package.write)
    assets.setup(app)
    citations.setup(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
