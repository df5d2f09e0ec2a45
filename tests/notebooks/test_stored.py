"""nbval passes a notebook that was never run, or that opts out. These tests close those gaps."""

import re

import nbformat
import pytest

from scripts.contents import NOTEBOOKS, ROOT


@pytest.fixture(scope="module", params=NOTEBOOKS)
def notebook(request):
    return nbformat.read(ROOT / f"{request.param}.ipynb", as_version=4)


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code(notebook) for output in cell.outputs]


def test_every_notebook_is_in_the_table_of_contents():
    found = {path for path in ROOT.glob("book/**/*.ipynb") if "checkpoint" not in path.parent.name}
    assert found == {ROOT / f"{name}.ipynb" for name in NOTEBOOKS}


def test_it_is_a_valid_notebook_for_the_standard_kernel(notebook):
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"


def test_every_cell_was_run_once_from_the_top(notebook):
    counts = [cell.execution_count for cell in code(notebook)]
    assert counts == list(range(1, len(counts) + 1)), "Run `make refresh`."


def test_no_cell_opts_out_of_nbval(notebook):
    for cell in code(notebook):
        words = " ".join([cell.source, *cell.metadata.get("tags", [])])
        assert not re.search("nbval|raises-exception|skip-execution", words, re.IGNORECASE)


def test_no_error_or_warning_is_stored(notebook):
    bad = [o for o in outputs(notebook) if o.output_type == "error" or o.get("name") == "stderr"]
    assert not bad


def test_no_widget_state_is_stored(notebook):
    kinds = {kind for output in outputs(notebook) for kind in output.get("data", {})}
    assert "widgets" not in notebook.metadata
    assert not [kind for kind in kinds if "widget" in kind]
