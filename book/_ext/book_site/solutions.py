"""Move the cells that follow a ``solution`` directive inside its fold.

A directive cannot hold a code cell. sphinx-exercise has a start and an end marker for that, but
JupyterLab shows the markers as stray boxes, so they are added only here, as a notebook is read.
"""

import itertools
import re

import nbformat
from sphinx.application import Sphinx
from sphinx.util import logging

DIRECTIVE = re.compile(
    r"(?P<fence>`{3,}|:{3,})\{solution\} *(?P<label>\S+)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<body>(?s:.*?))(?P=fence)"
)

logger = logging.getLogger(__name__)


def gather(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = nbformat.reads(source[0], as_version=4)
    cells = []
    for tagged, run in itertools.groupby(
        notebook.cells, lambda cell: "solution" in cell.metadata.get("tags", [])
    ):
        is_open = False
        for cell in run:
            match = DIRECTIVE.fullmatch(cell.source.strip())
            if match and tagged:
                if is_open:
                    cells.append(_end())
                cell.source = (
                    "```{{solution-start}} {label}\n{options}```\n\n{body}".format(
                        **match.groupdict()
                    )
                )
                is_open = True
            elif match or (tagged and not is_open):
                logger.warning(
                    "a solution opens with a cell that holds one {solution} directive, and all its "
                    f"cells are tagged 'solution': {cell.source[:60]!r}",
                    location=docname,
                )
            cells.append(cell)
        if is_open:
            cells.append(_end())
    notebook.cells = cells
    source[0] = nbformat.writes(notebook)


def _end() -> nbformat.NotebookNode:
    return nbformat.v4.new_markdown_cell("```{solution-end}\n```")
