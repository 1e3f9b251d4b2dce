import itertools
import re
from xml.etree.ElementTree import Element

import pytest

import gdpc
from gdpc.report.flowsheet import layout
from gdpc.report.flowsheet.drawing import add_flowsheet

PARTS = """
component Source { var F in [0, 100]; output outlet { flow f = F; } }
component Sink { param need = 0; input inlet { flow f <= 100; } inlet.f >= need; }
component Step { param keeps = 0.5; input inlet { flow f <= 100; } output outlet { flow f = keeps * inlet.f; } }
"""
NAME = "<img src=x> & \\N"
TRAINS = f"""{PARTS}
component Train {{
  param keeps;
  input inlet {{ flow f <= 100; }} output outlet {{ flow f <= 100; }}
  unit first = Step(keeps = keeps); optional unit poor = Step(); optional unit good = Step(keeps = 0.8);
  connect inlet -> first -> poor -> outlet; connect first -> good -> outlet;
}}
set Feeds = {{"{NAME}"}};
param need = 4;
unit feed[Feeds] = Source(); unit product = Sink(need = need); unit dump = Sink();
optional unit train[i in 1..2] = Train(keeps = 0.25 * i);
for s in Feeds {{ connect feed[s] -> dump; for i in 1..2 {{ connect feed[s] -> train[i]; }} }}
for i in 1..2 {{ connect train[i] -> product; }}
minimize sum(feed[s].F for s in Feeds) + sum(train[i].present + train[i].poor.present for i in 1..2);
"""
LAYERS = f"""{PARTS}
unit feed = Source(); unit product = Sink(need = 1);
unit step[1..3, w in 1..6] = Step(keeps = w / 8);
for w in 1..6 {{ connect feed -> step[1, w]; connect step[3, w] -> product; }}
for l in 1..2, v in 1..6, w in 1..6 {{ connect step[l, v] -> step[l + 1, w]; }}
minimize feed.F;
"""


def drawn(result):
    page = Element("main")
    add_flowsheet(page, result._ir.flowsheet, result._point)
    return page


def titles(page, kind):
    return [group.findtext("title") for group in page.iterfind(f".//g[@class='{kind}']")]


@pytest.fixture(scope="module")
def trains():
    return gdpc.solve(gdpc.parse(TRAINS))


def test_the_design_is_shown_with_its_flows_and_the_rest_is_grey(trains):
    page = drawn(trains)
    assert titles(page, "box used") == [f"feed[{NAME}]", "product", "train[2].first", "train[2].good"]
    assert {"dump", "train[1].first", "train[2].poor"} <= set(titles(page, "box unused"))
    assert (titles(page, "frame used"), titles(page, "frame unused")) == (["train[2]"], ["train[1]"])
    assert "train[2].first.outlet -> train[2].good.inlet; f = 5" in titles(page, "stream used")
    assert len(titles(page, "stream unused")) == 10
    labels = [text.text for text in page.iterfind(".//g[@class='flows']/text")]
    assert sorted(labels) == ["f = 10", "f = 10", "f = 4", "f = 4", "f = 5"]
    assert len(page.findall(".//tbody/tr")) == 5


def test_names_stay_text_in_the_report(trains, tmp_path):
    trains.report(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "<img" not in html and ">feed[&lt;img src=x&gt; &amp; \\N]</text>" in html


def test_without_a_design_all_is_grey():
    page = drawn(gdpc.solve(gdpc.parse(TRAINS, {"need": 99})))
    assert (titles(page, "box used"), len(titles(page, "stream unused"))) == ([], 15)


def test_in_a_dense_network_boxes_stay_apart_and_every_arrow_meets_its_own():
    page = drawn(gdpc.solve(gdpc.parse(LAYERS)))
    boxes = {
        group.findtext("title"): [float(group.find("rect").get(key)) for key in ("x", "y", "width", "height")]
        for group in page.iterfind(".//g[rect]")
    }
    for (x, y, w, h), (u, v, s, t) in itertools.combinations(boxes.values(), 2):
        assert x + w < u or u + s < x or y + h < v or v + t < y
    arrows = page.findall(".//g[polygon]")
    assert (len(boxes), len(arrows), len(titles(page, "stream used"))) == (20, 84, 4)
    for arrow in arrows:
        names = re.match(r"(.*)\.outlet -> (.*)\.inlet", arrow.findtext("title")).groups()
        for name, text in zip(names, (arrow.find("path").get("d"), arrow.find("polygon").get("points")), strict=True):
            (a, b), (x, y, w, h) = map(float, re.findall(r"[-\d.]+", text)[:2]), boxes[name]
            assert abs(max(x - a, a - x - w, y - b, b - y - h)) < 3


@pytest.mark.parametrize(
    ("most", "boxes", "arrows", "note"),
    [(5, 5, 5, "inside the units"), (4, 3, 2, "outermost units"), (2, 0, 0, "too many")],
)
def test_a_network_that_is_too_large_is_drawn_in_less_detail(trains, monkeypatch, most, boxes, arrows, note):
    monkeypatch.setattr(layout, "_MOST_SHAPES", most)
    page = drawn(trains)
    assert (len(page.findall(".//rect")), len(page.findall(".//polygon"))) == (boxes, arrows)
    assert note in page.findtext(".//p") and len(page.findall(".//tbody/tr")) == 5


def test_with_too_many_streams_the_design_is_drawn_alone(monkeypatch):
    monkeypatch.setattr(layout, "_MOST_ARROWS", 50)
    page = drawn(gdpc.solve(gdpc.parse(LAYERS)))
    assert titles(page, "box used") == ["feed", "product", "step[1,6]", "step[2,6]", "step[3,6]"]
    assert titles(page, "box unused") == []
