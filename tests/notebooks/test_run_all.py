"""A live explorer reads the notebook's variables, so a later cell must not change them."""

import ast

import nbformat
import pytest

from fcbgsd_lite.display import Explorer
from scripts.contents import CHAPTERS, ROOT


def frames(explorer):
    """What it shows with its controls at their start, their first and their last positions."""
    controls = explorer.controls.values()
    settings = [c.start for c in controls], [0] * len(controls), [-1] * len(controls)
    return [explorer._frame(positions) for positions in settings]


@pytest.mark.parametrize("name", CHAPTERS)
def test_explorers_are_the_same_after_run_all(name):
    variables, shown = {}, []
    for cell in nbformat.read(ROOT / f"{name}.ipynb", as_version=4).cells:
        if cell.cell_type != "code":
            continue
        *statements, last = ast.parse(cell.source).body
        exec(compile(ast.Module(statements, []), name, "exec"), variables)
        if not isinstance(last, ast.Expr):
            exec(ast.unparse(last), variables)
        elif isinstance(value := eval(ast.unparse(last), variables), Explorer):
            shown.append((value, frames(value)))

    assert shown
    assert not [explorer.title for explorer, before in shown if frames(explorer) != before]
