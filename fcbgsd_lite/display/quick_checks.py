"""A set of questions that mark themselves, with or without a kernel."""

from html import escape
from typing import Any

import ipywidgets as widgets

from ._page import building_site, digest, json_script, rich, stylesheet, widget_view
from .questions import UNREAD, MultipleChoice, Numeric

_VERDICTS = {"right": "✓ Right.", "wrong": "✗ Not quite.", "unread": ""}


class QuickChecks:
    """Numbered questions, each of which gives feedback as soon as it is answered."""

    def __init__(self, *questions: MultipleChoice | Numeric) -> None:
        if not questions or not all(isinstance(q, MultipleChoice | Numeric) for q in questions):
            raise TypeError("QuickChecks takes MultipleChoice and Numeric questions, one by one.")
        self.questions = questions

    def __repr__(self) -> str:
        keys = [f"  {i}. {question.key}" for i, question in enumerate(self.questions, 1)]
        return "\n".join(["Quick checks (run this cell to try them). Keys:", *keys])

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        view = {"text/html": self.html()} if building_site() else widget_view(self.widget())
        return {"text/plain": repr(self)} | view

    def html(self) -> str:
        """The questions as native forms, for the static site."""
        forms = "".join(_form(i, question) for i, question in enumerate(self.questions, 1))
        return f'<div class="fc-card fc-checks">{forms}</div>'

    def widget(self) -> Any:
        """The questions as ipywidgets, for a running kernel."""
        boxes = [_box(i, question) for i, question in enumerate(self.questions, 1)]
        card = widgets.VBox([widgets.HTML(stylesheet(), layout={"display": "none"}), *boxes])
        return card.add_class("fc-card").add_class("fc-checks")


def _feedback(result: str, text: str) -> str:
    return (
        f'<p class="fc-feedback" data-result="{result}">'
        f"<strong>{_VERDICTS[result]}</strong> {rich(text)}</p>"
    )


def _form(number: int, question: MultipleChoice | Numeric) -> str:
    uid = "fc-" + digest(f"{number}{question.question}")
    marking: dict[str, Any]
    if isinstance(question, MultipleChoice):
        kind = "choice"
        marking = {"options": [_feedback(*question.mark(text)) for text in question.options]}
        marking["unread"] = _feedback("unread", "Choose an answer first.")
        inputs = "".join(
            f'<label class="fc-option"><input type="radio" name="answer" value="{i}">'
            f"<span>{rich(text)}</span></label>"
            for i, text in enumerate(question.options)
        )
    else:
        kind = "numeric"
        marking = {
            "targets": [(value, _feedback(*rest)) for value, *rest in question.targets],  # type: ignore[arg-type]
            "reach": float(question.reach),
            "unit": question.unit,
            "hint": _feedback("wrong", question.hint),
            "unread": _feedback("unread", UNREAD),
        }
        inputs = (
            f'<label class="fc-number">Your answer <input type="text" name="answer" size="9"> '
            f"{escape(question.unit)}</label>"
        )
    return (
        f'<form class="fc-check" data-kind="{kind}" autocomplete="off">'
        f'<div role="group" aria-labelledby="{uid}">'
        f'<p class="fc-question" id="{uid}"><b>{number}.</b> {rich(question.question)}</p>'
        f'{inputs}<button type="submit">Check</button></div>'
        f'<div aria-live="polite"></div>{json_script(marking)}</form>'
    )


def _box(number: int, question: MultipleChoice | Numeric) -> Any:
    prompt = widgets.HTML(f'<p class="fc-question"><b>{number}.</b> {rich(question.question)}</p>')
    feedback = widgets.HTML()

    def mark(_: Any) -> None:
        feedback.value = _feedback(*question.mark(answer.value))

    if isinstance(question, MultipleChoice):
        answer = widgets.RadioButtons(options=question.options, value=None, layout={"width": "98%"})
        row = answer
    else:
        answer = widgets.Text(description="Your answer", continuous_update=False)
        button = widgets.Button(description="Check")
        button.on_click(mark)
        row = widgets.HBox([answer, widgets.Label(question.unit), button])
    answer.observe(mark, "value")
    return widgets.VBox([prompt, row, feedback]).add_class("fc-check")
