import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import gdpc

HOSTILE = "</td><script>document.title='run'</script><img src=x>$a_$"
MODEL = f"""
set S = {{"{HOSTILE}"}};
param least = 2;
var x[S] in [0, 9];
minimize sum(x[s]^2 for s in S);
for s in S {{
  disjunction d[s] {{
    term A[s] {{ need[s]: x[s] >= least; disjunction inner {{ term C {{}} term D {{ x[s] >= 3; }} }} }}
    term B[s] {{ x[s] >= 4; }}
  }}
}}
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.setdefault(self.lasttag, []).append(data)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    gdpc.solve(gdpc.parse(MODEL), top=3).report(path)
    return path


def assert_complete_and_inert(page):
    assert page.text["h2"] == [
        *("Selected structure", "Designs", "Variables", "Binding constraints", "Bound and incumbent over time")
    ]
    assert page.text["strong"] == [f"A[{HOSTILE}]", "C"]
    assert f"x[{HOSTILE}] >= 2" in page.text["td"]
    assert "path" in page.tags and not page.tags & {"script", "img"}
    assert page.links == ["data:,"]


def test_the_report_is_complete_and_names_stay_text(report):
    assert_complete_and_inert(Page(report.read_text("utf-8")))


@pytest.mark.skipif(shutil.which("chromium") is None, reason="needs chromium")
def test_a_browser_reads_it_the_same_way(report, tmp_path):
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = ["chromium", "--headless", "--no-sandbox", *offline, f"--user-data-dir={tmp_path}", "--dump-dom"]
    shown = subprocess.run([*command, report.as_uri()], capture_output=True, encoding="utf-8", check=True, timeout=120)
    assert_complete_and_inert(Page(shown.stdout))


@pytest.mark.parametrize(
    ("text", "options", "verdict"),
    [
        ("var x in [0, 1]; x >= 2;", {}, "Proved: no design"),
        ("var x; minimize x;", {}, "without end"),
        ("var x in [0, 1];", {}, "Proved: no feasible design is better"),
        (MODEL, {"time_limit": 0}, "Not proved"),
    ],
)
def test_every_status_has_a_report(tmp_path, text, options, verdict):
    gdpc.solve(gdpc.parse(text), **options).report(tmp_path / "report.html")
    assert verdict in Page((tmp_path / "report.html").read_text("utf-8")).text["p"][0]


def test_names_stay_text_in_a_notebook_and_in_a_plot(tmp_path):
    sweep = gdpc.sweep(gdpc.parse(MODEL), "least", [1, 5])
    assert not Page(sweep._repr_html_()).tags & {"script", "img"}
    sweep.plot(tmp_path / "sweep.svg")
    assert "<script" not in (tmp_path / "sweep.svg").read_text("utf-8")
