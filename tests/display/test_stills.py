import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from fcbgsd_lite import display as d
from fcbgsd_lite.display import figures
from fcbgsd_lite.display._page import SITE_VARIABLE


def shown(monkeypatch, site):
    outputs = []
    monkeypatch.setenv(SITE_VARIABLE, site)
    monkeypatch.setattr(figures, "display", lambda bundle, **_: outputs.append(bundle))
    fig, axes = d.figure(2, sharey=True)
    for ax in axes:
        ax.plot([0, 1], label="Fit", **d.FREQUENTIST.line)
    d.show(fig, caption="Power is 80%.", alt='It "rises".')
    return axes, outputs


def test_a_site_figure_follows_the_theme_and_stacks_for_a_phone(monkeypatch):
    (first, second), [output] = shown(monkeypatch, "1")
    html = output["text/html"]
    assert 'aria-label="It &quot;rises&quot;."' in html
    assert "currentColor" in html and d.INK not in html
    ids = re.findall(r' id="([^"]+)"', html)
    assert len(ids) == len(set(ids))
    assert first.get_position().y0 > second.get_position().y1


def test_a_stored_figure_keeps_its_pixels_out_of_what_nbval_compares(monkeypatch):
    _, [picture, caption] = shown(monkeypatch, "0")
    assert set(picture) == {"image/png", "text/plain"}
    assert caption["text/plain"] == "Figure: Power is 80%."


def test_a_table_rounds_and_escapes():
    data = pd.DataFrame({"s": ["<b>x</b>", "b"], "z": [-1e-9, -1.23456], "p": [np.nan, 0.012345]})
    result = d.table(data, {"z": ".3f"}, headings={"z": "c_f"})
    assert result.rows == [["<b>x</b>", "0.000", "–"], ["b", "−1.235", "0.0123"]]
    assert "&lt;b&gt;x" in result._repr_html_() and "c<sub>f</sub>" in result._repr_html_()
    with pytest.raises(ValueError, match="no column 'q'"):
        d.table(data, {"q": ".1f"})


def luminance(color):
    rgb = np.array(to_rgb(color))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("background", ["#ffffff", "#14181e"])
def test_every_style_has_wcag_contrast_and_its_own_dash(background):
    styles = [*d.SERIES, d.NEUTRAL]
    for style in styles:
        low, high = sorted([luminance(style.color), luminance(background)])
        assert (high + 0.05) / (low + 0.05) >= 3
    assert len({style.dash for style in styles}) == len(styles)
