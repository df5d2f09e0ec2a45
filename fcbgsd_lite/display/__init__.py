"""Explorers, figures, tables and quick checks, for JupyterLab and for the static site."""

from .charts import Axis, area, bars, lines, panel, paths, points, rule, segments
from .controls import Choice, Slider
from .explorer import Explorer
from .figures import figure, show
from .frames import Frame
from .palette import (
    BAYESIAN,
    DATA,
    FREQUENTIST,
    GOLD,
    INK,
    NEUTRAL,
    PAPER,
    PRIOR,
    SERIES,
    TEAL,
    Style,
)
from .questions import MultipleChoice, Numeric
from .quick_checks import QuickChecks
from .tables import table

__all__ = [
    "BAYESIAN", "DATA", "FREQUENTIST", "GOLD", "INK", "NEUTRAL", "PAPER", "PRIOR", "SERIES", "TEAL",
    "Axis", "Choice", "Explorer", "Frame", "MultipleChoice", "Numeric", "QuickChecks", "Slider",
    "Style", "area", "bars", "figure", "lines", "panel", "paths", "points", "rule", "segments",
    "show", "table",
]  # fmt: skip
