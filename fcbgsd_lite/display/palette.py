"""The book's colours and dash patterns.

Each colour has a contrast of at least 3 to 1 on both white and the dark theme, and has its own
dash pattern and marker, so that nothing rests on colour alone.
"""

from dataclasses import dataclass, replace
from typing import Any

INK = "#222832"
PAPER = "#ffffff"

_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "cross": "P",
}


@dataclass(frozen=True)
class Style:
    """A colour, a dash pattern (pixels on and off), a marker and a line width."""

    color: str
    dash: tuple[float, ...] = ()
    shape: str = "circle"
    width: float = 2.4

    @property
    def solid(self) -> "Style":
        """The same style with an unbroken line."""
        return replace(self, dash=())

    @property
    def line(self) -> dict[str, Any]:
        """Keywords for Matplotlib's ``plot``, ``axhline`` and ``axvline``."""
        # Matplotlib measures dashes in line widths, and widths in points.
        dashes = (0, tuple(length / self.width for length in self.dash)) if self.dash else "-"
        return {"color": self.color, "linestyle": dashes, "linewidth": 0.75 * self.width}

    @property
    def points(self) -> dict[str, Any]:
        """Keywords for Matplotlib's ``plot`` and ``errorbar``: markers and no line."""
        return {"color": self.color, "marker": _MARKERS[self.shape], "linestyle": "none"}

    @property
    def fill(self) -> dict[str, Any]:
        """Keywords for Matplotlib's ``fill_between`` and ``axvspan``."""
        return {"color": self.color, "alpha": 0.25, "linewidth": 0}


FREQUENTIST = Style("#d95f02", (8, 4), "square")
BAYESIAN = Style("#2b7fd4")
PRIOR = Style("#009e73", (9, 3, 2, 3), "diamond")
DATA = Style("#bb62ad", (2.5, 3), "triangle-up")
NEUTRAL = Style("#808893", (4, 3), width=1.3)
GOLD = Style("#ad8a00", (15, 4), "triangle-down")
TEAL = Style("#3b9aab", (9, 3, 2, 3, 2, 3), "cross")
SERIES = (FREQUENTIST, BAYESIAN, PRIOR, DATA, GOLD, TEAL)
