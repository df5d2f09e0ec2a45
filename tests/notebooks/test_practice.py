"""Every chapter ends with enough to practise on."""

import re

import nbformat
import pytest

from scripts.contents import CHAPTERS, ROOT


@pytest.fixture(scope="module", params=CHAPTERS)
def cells(request):
    return nbformat.read(ROOT / f"{request.param}.ipynb", as_version=4).cells


def solutions(cells):
    """Each exercise label that has a solution, with the cell that opens it."""
    matches = [(re.match(r"[`:]{3,}\{solution\} *(\S+)", cell.source), cell) for cell in cells]
    return {match[1]: cell for match, cell in matches if match}


def test_three_or_more_exercises_each_have_a_solution(cells):
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    labels = re.findall(r"\{exercise\}.*\n:label: *(\S+)", text)
    assert len(labels) == text.count("{exercise}") >= 3
    assert list(solutions(cells)) == labels


def test_solutions_are_folded_and_tagged(cells):
    for label, cell in solutions(cells).items():
        assert ":class: dropdown" in cell.source, label
        assert "solution" in cell.metadata.get("tags", []), label


def test_the_solutions_code_is_folded_in_jupyterlab(cells):
    tagged = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    code = [cell for cell in tagged if cell.cell_type == "code"]
    assert code, "At least one solution computes something."
    for cell in code:
        assert cell.metadata.get("jupyter") == {"source_hidden": True, "outputs_hidden": True}


def test_there_are_four_or_more_quick_checks(cells):
    shown = [o.get("data", {}).get("text/plain", "") for c in cells for o in c.get("outputs", [])]
    keys = "\n".join(text for text in shown if text.startswith("Quick checks"))
    assert len(re.findall(r"^  \d+\. ", keys, re.MULTILINE)) >= 4
