import json
import re

import numpy as np
import pytest
import vl_convert

from fcbgsd_lite import display as d
from fcbgsd_lite.display._page import SITE_VARIABLE, WIDGET_MIME
from fcbgsd_lite.display.frames import columns

X = np.array([0.0, 0.5, 1.0])
VEGA = "application/vnd.vegalite.v5+json"


def line(slope, sign):
    return d.Frame({"line": {"x": X, "y": sign * slope * X}}, {"End e_f": f"{sign * slope}"})


def explorer(compute=line, y="y", slopes=(1, 2, 3), title="A line"):
    layer = d.lines("line", x="x", y=y, label="Fit", style=d.FREQUENTIST)
    chart = d.panel(layer, d.rule(y=1, label="One"), x=d.Axis("x", (0, 1)), y=d.Axis("y", (-3, 3)))
    controls = {
        "slope": d.Slider("Slope", slopes, start=2),
        "sign": d.Choice("Sign", {"up": 1, "down": -1}),
    }
    return d.Explorer(compute, chart, controls, title=title, alt="It is straight.")


def payload(html):
    return json.loads(re.search(r'application/json">(.*?)</script>', html)[1])


def test_the_page_holds_every_frame_and_each_column_once():
    data = payload(explorer().html())
    frames = [[data["pool"][place] for place in frame] for frame in data["frames"]]
    assert [readout for _, _, readout in frames] == ["1", "-1", "2", "-2", "3", "-3"]
    assert frames[5][1] == [0, -1.5, -3]
    assert data["pool"].count([0, 0.5, 1]) == 1


def test_widgets_call_python_and_their_chart_draws():
    _, controls, _, panels, readouts = explorer().widget().children
    controls.children[0].index = 2
    spec = panels.children[0].children[1].outputs[0]["data"][VEGA]
    assert spec["datasets"]["line"][-1] == {"x": 1, "y": 3}
    assert "<dt>End e<sub>f</sub></dt><dd>3</dd>" in readouts.value
    assert f'stroke="{d.FREQUENTIST.color}"' in vl_convert.vegalite_to_svg(spec)


def test_the_site_gets_html_and_a_kernel_gets_widgets(monkeypatch):
    monkeypatch.delenv(SITE_VARIABLE, raising=False)
    bundle = explorer()._repr_mimebundle_()
    assert set(bundle) == {"text/plain", WIDGET_MIME}
    assert bundle["text/plain"] == "Explorer: A line\n  End e_f: 2"
    monkeypatch.setenv(SITE_VARIABLE, "1")
    assert set(explorer()._repr_mimebundle_()) == {"text/plain", "text/html"}


def test_text_stays_text():
    html = explorer(
        lambda slope, sign: d.Frame({"line": {"x": X, "y": X, "name": "</script><b>"}}),
        title="<b>x</b>",
    ).html()
    assert "<b>" not in html
    assert html.count("</script>") == 1


def test_nan_is_refused_with_its_setting():
    def compute(slope, sign):
        return d.Frame({"line": {"x": X, "y": np.nan if slope == 3 else 1.0}})

    with pytest.raises(ValueError, match=r"'slope': 3.*'y' of 'line' holds NaN"):
        explorer(compute).html()


def test_mistakes_in_a_definition_are_named():
    with pytest.raises(ValueError, match="6,000 settings"):
        explorer(slopes=range(3000))
    with pytest.raises(ValueError, match="draws 'line.why'"):
        explorer(y="why")
    with pytest.raises(ValueError, match="start=2 is not one of"):
        explorer(slopes=[1, 3])


def test_rounding_keeps_what_a_chart_can_show():
    frame = d.Frame({"a": {"close": [1000.01, 1000.02], "tail": [1 / 3, 1e-30]}})
    assert columns(frame, keep_tails=False)["a"] == {
        "close": [1000.01, 1000.02],
        "tail": [0.3333, 0],
    }
    assert columns(frame, keep_tails=True)["a"]["tail"] == [0.3333, 1e-30]
