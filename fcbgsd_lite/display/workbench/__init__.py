"""Chapter 10: from past studies to a design, a paragraph for its plan and an interim decision.

`settings` turns what was typed into a `plan` and an `interim` analysis. `wording`, `sheets`,
`pictures` and `script` tell their results, `sections` lays these out, and `report` binds them.
`form` holds the controls, and `bench` joins the controls to the results.
"""

from .bench import Workbench
from .report import Report

__all__ = ["Report", "Workbench"]
