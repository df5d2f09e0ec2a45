"""Draws the numbers for problems.toml, and finds each answer by running the key's own code."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

SET_UP = "import numpy as np\nfrom scipy.special import logit\n\nimport fcbgsd_lite as fc"


@dataclass(frozen=True)
class Problem:
    title: str
    numbers: dict[str, float]
    question: str
    method: str
    code: str
    answers: dict[str, Any]


def problems(seed: int) -> list[Problem]:
    """One problem for each chapter. The same seed gives the same numbers."""
    rng = np.random.default_rng(seed)
    bank = tomllib.loads(Path(__file__).with_name("problems.toml").read_text(encoding="utf-8"))
    drawn = []
    for entry in bank["problem"]:
        numbers = {
            name: round(low + step * int(rng.integers(round((high - low) / step) + 1)), 6)
            for name, (low, high, step) in entry["numbers"].items()
        }
        question, method, code = (
            Template(entry[part]).substitute(numbers).strip()
            for part in ("question", "method", "code")
        )
        names: dict[str, Any] = {}
        exec(f"{SET_UP}\n{code}", names)
        drawn.append(Problem(entry["title"], numbers, question, method, code, names["answers"]))
    return drawn


def questions_text(drawn: list[Problem]) -> str:
    """The students' sheet. It leaves out the seed, with which anyone could make the key."""
    parts = [
        "# Problem set",
        "Problem k goes with chapter k. All the trials are made up and every α is one-sided. "
        "Unless a problem says otherwise, σ = 2, θ₀ = 0 and the boundary is the spending function "
        "of O'Brien-Fleming type. Give three significant digits, and show your working or code.",
    ]
    parts += [f"## {k}. {p.title}\n\n{p.question}" for k, p in enumerate(drawn, start=1)]
    return "\n\n".join(parts) + "\n"


def key_text(drawn: list[Problem], seed: int) -> str:
    parts = [f"# Key to the problem set with seed {seed}", "The code assumes"]
    parts.append(f"```python\n{SET_UP}\n```")
    for k, problem in enumerate(drawn, start=1):
        answers = "\n".join(f"- {name}: **{_text(x)}**" for name, x in problem.answers.items())
        parts += [f"## {k}. {problem.title}", problem.question, answers, problem.method]
        parts.append(f"```python\n{problem.code}\n```")
    return "\n\n".join(parts) + "\n"


def _text(answer: Any) -> str:
    values = np.atleast_1d(answer)
    if values.dtype == bool:
        return ", ".join("yes" if value else "no" for value in values)
    return ", ".join(f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.4g}" for value in values)
