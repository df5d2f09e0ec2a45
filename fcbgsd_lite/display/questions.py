"""The two kinds of quick check, and how each is marked."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ._page import digest, formatted

UNREAD = "Type a number, such as 0.25."


@dataclass(frozen=True)
class MultipleChoice:
    """A question, its ``right`` option with the reason, and feedback on each ``wrong`` one."""

    question: str
    right: tuple[str, str]
    wrong: Mapping[str, str]

    def __post_init__(self) -> None:
        if len(self.right) != 2 or not self.wrong or self.right[0] in self.wrong:
            raise ValueError(
                f"{self.question!r} needs right=(option, reason) and other options in wrong."
            )

    @property
    def options(self) -> list[str]:
        """The options in an order that gives nothing away and is the same in every run."""
        return sorted([self.right[0], *self.wrong], key=lambda text: digest(self.question + text))

    @property
    def key(self) -> str:
        """The right answer."""
        return self.right[0]

    def mark(self, option: str) -> tuple[str, str]:
        """The result, ``"right"`` or ``"wrong"``, and the feedback."""
        return ("right", self.right[1]) if option == self.key else ("wrong", self.wrong[option])


@dataclass(frozen=True)
class Numeric:
    """A question whose answer is a number, right to within an absolute ``tolerance``.

    ``mistakes`` maps a likely wrong answer to its feedback; any other wrong answer gets ``hint``.
    """

    question: str
    answer: float
    tolerance: float
    why: str
    mistakes: Mapping[float, str] = field(default_factory=dict)
    hint: str = "Check your working and try again."
    unit: str = ""

    def __post_init__(self) -> None:
        numbers = [self.answer, self.tolerance, *self.mistakes]
        if not all(map(math.isfinite, numbers)) or self.tolerance <= 0:
            raise ValueError(
                f"{self.question!r} needs finite answers and a positive tolerance, got {numbers}."
            )
        for mistake in self.mistakes:
            if abs(mistake - self.answer) <= self.reach:
                raise ValueError(
                    f"{self.question!r}: the mistake {mistake:g} is within {self.tolerance:g} "
                    f"of the answer {self.answer:g}, and would be marked right."
                )

    @property
    def reach(self) -> float:
        """The tolerance, widened so that rounding cannot fail an answer at its very edge."""
        return self.tolerance * (1 + 1e-9)

    @property
    def key(self) -> str:
        """The right answer, to as many decimals as the tolerance calls for."""
        decimals = max(0, math.ceil(-math.log10(self.tolerance) - 1e-9))
        gap = " " if self.unit not in ("", "%") else ""
        return formatted(self.answer, f".{decimals}f") + gap + self.unit

    @property
    def targets(self) -> list[tuple[float, str, str]]:
        """Each number that has feedback of its own, with its result; the answer comes first."""
        right = (float(self.answer), "right", f"The answer is {self.key}. {self.why}")
        return [right, *((float(value), "wrong", text) for value, text in self.mistakes.items())]

    def mark(self, typed: str) -> tuple[str, str]:
        """The result, ``"right"``, ``"wrong"`` or ``"unread"``, and the feedback."""
        values = readings(typed, self.unit)
        for target, result, feedback in self.targets:
            if any(abs(value - target) <= self.reach for value in values):
                return result, feedback
        return ("wrong", self.hint) if values else ("unread", UNREAD)


def readings(typed: str, unit: str = "") -> list[float]:
    """What typed text may mean: the comma of ``1,250`` marks either decimals or thousands."""
    text = re.sub(r"\s", "", typed).replace("−", "-").replace("–", "-")
    scale = 0.01 if text.endswith("%") and unit != "%" else 1
    text = text.removesuffix("%").removesuffix(unit)
    forms = [text.replace(",", ".")]
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
        forms.append(text.replace(",", ""))
    number = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
    return [scale * float(form) for form in forms if re.fullmatch(number, form)]
