"""A chart with controls, defined once and shown with or without a kernel."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

from . import _vega
from ._page import building_site, digest, json_script, rich, stylesheet, widget_view
from .controls import Choice, Slider
from .frames import Columns, Frame, columns, pack, rows

MAX_FRAMES = 5_000
MAX_BYTES = 1_000_000
# The one Vega-Lite renderer that JupyterLab has without a network.
_VEGA_MIME = "application/vnd.vegalite.v5+json"


class Explorer:
    """Controls, read-outs and one or more Altair charts over named data sets.

    ``compute`` takes one keyword for each control and returns a :class:`Frame`. With a kernel it is
    called as the controls move. For the static site it is called in advance for every setting.
    ``alt`` states the finding, for a reader who cannot see the chart.
    """

    def __init__(
        self,
        compute: Callable[..., Frame],
        chart: Any,
        controls: Mapping[str, Slider | Choice],
        *,
        title: str,
        alt: str,
    ) -> None:
        self.compute, self.controls, self.title, self.alt = compute, dict(controls), title, alt
        count = math.prod(len(control.values) for control in controls.values())
        if count > MAX_FRAMES:
            raise ValueError(
                f"Explorer {title!r} has {count:,} settings, and the limit is {MAX_FRAMES:,}. "
                "Give its controls fewer values."
            )
        charts = chart if isinstance(chart, list | tuple) else [chart]
        self._specs = [_vega.specification(panel) for panel in charts]
        self._titles = [spec.pop("title", "") for spec in self._specs]
        self._log = any(node.get("type") in ("log", "symlog") for node in _vega.walk(self._specs))
        self._data, self._readouts = self._frame([c.start for c in controls.values()])
        self._check_names()

    def _frame(self, positions: Sequence[int]) -> tuple[dict[str, Columns], Mapping[str, str]]:
        pairs = zip(self.controls.items(), positions, strict=True)
        values = {name: control.values[i] for (name, control), i in pairs}
        try:
            frame = self.compute(**values)
            return columns(frame, keep_tails=self._log), frame.readouts
        except ValueError as error:
            raise ValueError(f"Explorer {self.title!r} at {values}: {error}") from error

    def _check_names(self) -> None:
        """Vega draws nothing, silently, for a misspelt name."""
        for spec in self._specs:
            missing = [name for name in _vega.data_names(spec) if name not in self._data]
            missing += [
                f"{name}.{column}"
                for name, column in _vega.fields(spec)
                if name in self._data and column not in self._data[name]
            ]
            if missing:
                found = {name: list(table) for name, table in self._data.items()}
                raise ValueError(
                    f"Explorer {self.title!r} draws {missing[0]!r}, but compute gives {found}."
                )

    def __repr__(self) -> str:
        lines = [f"  {name}: {text}" for name, text in self._readouts.items()]
        return "\n".join([f"Explorer: {self.title}", *lines])

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        view = {"text/html": self.html()} if building_site() else widget_view(self.widget())
        return {"text/plain": repr(self)} | view

    def _headings(self) -> tuple[str, list[str]]:
        """The legend that the panels share, and the title of each."""
        titles = [f'<p class="fc-panel-title">{rich(t)}</p>' if t else "" for t in self._titles]
        return _vega.legend(self._specs), titles

    def html(self) -> str:
        """The explorer for the static site, with every frame inside it."""
        grid = itertools.product(*(range(len(c.values)) for c in self.controls.values()))
        payload = pack(self._frame(positions) for positions in grid)
        payload["names"] = [control.names for control in self.controls.values()]
        payload["panels"] = [{"spec": s, "data": _vega.data_names(s)} for s in self._specs]
        script = json_script(payload)
        if len(script) > MAX_BYTES:
            raise ValueError(
                f"Explorer {self.title!r} needs {len(script):,} bytes, and the limit is "
                f"{MAX_BYTES:,}. Use fewer settings, or fewer points on each curve."
            )
        uid = "fc-" + digest(self.title + script)
        controls = "".join(c.html(f"{uid}-{i}") for i, c in enumerate(self.controls.values()))
        legend, titles = self._headings()
        panels = "".join(
            f'<div>{title}<div class="fc-panel" style="min-height:{spec["height"] + 50}px">'
            "</div></div>"
            for title, spec in zip(titles, self._specs, strict=True)
        )
        return (
            f'<div class="fc-card fc-explorer" role="group" aria-labelledby="{uid}">'
            f'<p class="fc-title" id="{uid}">{rich(self.title)}</p>'
            f'<div class="fc-controls">{controls}</div>{legend}'
            f'<div class="fc-panels" role="img" aria-label="{escape(self.alt)}">{panels}</div>'
            f'<div aria-live="polite" aria-atomic="true">{_readouts(self._readouts)}</div>'
            f"<noscript><p>{rich(self.alt)} The chart needs JavaScript.</p></noscript>"
            f"{script}</div>"
        )

    def widget(self) -> Any:
        """The explorer as ipywidgets, for a running kernel."""
        inputs = [control.widget() for control in self.controls.values()]
        outputs = [
            widgets.Output(layout={"min_height": f"{s['height'] + 62}px"}) for s in self._specs
        ]
        readouts = widgets.HTML()
        width = 620 if len(outputs) == 1 else 350
        options = {_VEGA_MIME: {"embed_options": {"renderer": "svg", "actions": False}}}

        def draw(data: dict[str, Columns], texts: Mapping[str, str]) -> None:
            for output, spec in zip(outputs, self._specs, strict=True):
                tables = {name: rows(data[name]) for name in _vega.data_names(spec)}
                filled = spec | {"width": width, "datasets": spec.get("datasets", {}) | tables}
                bundle = {_VEGA_MIME: filled, "text/plain": self.alt}
                output.outputs = (
                    {"output_type": "display_data", "data": bundle, "metadata": options},
                )
            readouts.value = _readouts(texts)

        def redraw(_: Any) -> None:
            try:
                draw(*self._frame([control.value for control in inputs]))
            except ValueError as error:
                # An exception in a callback would reach only the log.
                readouts.value = f'<p role="alert">{escape(str(error))}</p>'

        for control in inputs:
            control.observe(redraw, "value")
        draw(self._data, self._readouts)
        legend, titles = self._headings()
        heading = (
            f'{stylesheet()}<p class="fc-title">{rich(self.title)}</p>'
            f'<p class="fc-unseen">{rich(self.alt)}</p>'
        )
        panels = [
            widgets.VBox([widgets.HTML(title), output], layout={"min_width": f"{width + 12}px"})
            for title, output in zip(titles, outputs, strict=True)
        ]
        card = widgets.VBox(
            [
                widgets.HTML(heading),
                widgets.Box(inputs, layout={"flex_flow": "row wrap"}),
                widgets.HTML(legend),
                widgets.Box(panels, layout={"flex_flow": "row wrap"}),
                readouts,
            ]
        )
        return card.add_class("fc-card").add_class("fc-explorer")


def _readouts(texts: Mapping[str, str]) -> str:
    items = "".join(f"<div><dt>{rich(k)}</dt><dd>{rich(v)}</dd></div>" for k, v in texts.items())
    return f'<dl class="fc-readouts">{items}</dl>' if items else ""
