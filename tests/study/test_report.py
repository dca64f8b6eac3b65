"""The page and the tables beside it, on flights with made-up rates."""

import json
from html.parser import HTMLParser
from types import SimpleNamespace

import pytest

from pydiscon_workbench.campaign.flight import State
from pydiscon_workbench.rig.report import of_all
from pydiscon_workbench.rig.results import NotRun
from study.studies import acts, rates, result, sheet, values, write_study
from support import cli

NAMES = ["<script>alert(1)</script>", '=HYPERLINK("x")', r"_$\frac{$ & é"]


class Page(HTMLParser):
    def __init__(self, source):
        """`source` is a study file, or the page itself."""
        super().__init__()
        self.tags, self.texts = [], []
        data = source if isinstance(source, bytes) else result(source, "report.html").read_bytes()
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts += [text.replace("\xa0", " ")] * bool(text.strip())

    def after(self, text, count):
        return self.texts[self.texts.index(text) + 1 :][:count]


def test_the_page_stands_alone_and_has_the_papers_six_strategies_by_default(tmp_path, pretend):
    pretend(lambda flight: rates(0.75 if acts(flight, "aad") else 1.0, 0.5))
    study = write_study(tmp_path, site="availability = 1", top="seeds = [1, 2]")
    assert cli("study", study) == 0
    page = Page(study)
    names = ["AAD", "AGT", "AAD/AGT", "SCO", "AIC", "All", "All, in windows"]
    down, same = "-25.0 ±0.0", "0.0 ±0.0"
    assert page.after("Measure", 7) == names
    assert page.after("Damage, max", 7) == [down, same, down, same, same, down, down]
    assert any("simulated in the built-in plant" in text for text in page.texts)
    sources = [value for _, keys in page.tags for k, value in keys.items() if k in ("src", "href")]
    assert [source[:22] for source in sources] == ["data:image/png;base64,"] * 3


@pytest.mark.slow
def test_users_text_stays_text(tmp_path, pretend):
    message = "@SUM(A1) <b>bold</b>"
    pretend(lambda flight: message if acts(flight, "agt") else rates(1.0))
    rest = "".join(f"[[strategies]]\nname = {json.dumps(name)}\n" for name in NAMES)
    rest += '[[strategies]]\nname = "+1"\nenable = ["agt"]'
    cases = "wind,hs,tp,probability,<i>note</i>\n16,2,6,1,3\n"
    study = write_study(tmp_path, rest, cases, top='seeds = [1]\ntitle = "</title><u>Mine"')
    assert cli("study", study) == 1
    page = Page(study)
    assert {"script", "b", "i", "u"}.isdisjoint(tag for tag, _ in page.tags)
    assert {*NAMES, message, "</title><u>Mine"} <= set(page.texts)
    assert "Columns that were not used: <i>note</i>." in page.texts
    expected = ["Baseline", NAMES[0], "'" + NAMES[1], NAMES[2]]
    assert list(values(study, "energy_mwh")) == [*expected, "'+1"]
    for name in ("around.csv", "cases.csv"):
        assert {row["strategy"] for row in sheet(study, name)} == set(expected)
    (failure,) = sheet(study, "failures.csv")
    assert (failure["strategies"], failure["message"]) == ("'+1", "'" + message)


def test_users_text_stays_text_in_the_rigs_overview_and_its_links():
    name, title, why = 'javascript:"><u>#1', "<script>&amp;{{ 7 * 7 }}", "<i>No</i>"
    ran = SimpleNamespace(title=title, failed=False, findings=[])
    page = Page(of_all({name: ran, "other": NotRun("Other", why, True)}, "<b>", False))
    assert {"script", "b", "i", "u"}.isdisjoint(tag for tag, _ in page.tags)
    assert {title, why, "<b>", f"{name}/report.html"} <= set(page.texts)
    links = [keys for tag, keys in page.tags if tag == "a"]
    assert links == [{"href": "./javascript%3A%22%3E%3Cu%3E%231/report.html"}]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "lost"), [(State.IDLING, ["All"]), (State.FEATHERED, ["Baseline", "AAD", "All"])]
)
def test_one_failed_flight_takes_away_every_lifetime_that_needs_it(tmp_path, pretend, state, lost):
    pretend(lambda f: "No." if (f.state, f.weather.wind_m_s) == (state, 24) else rates(1.0))
    rest = """
        [[strategies]]
        name = "AAD"
        enable = ["aad"]
        [[strategies]]
        name = "All"
        enable = ["aad", "aic"]
        [windows]
    """
    study = write_study(tmp_path, rest, "wind,hs,tp,p\n16,2,6,0.999\n24,3,7,0.001\n")
    assert cli("study", study) == 1
    assert [name for name, x in values(study, "damage_max").items() if x == "failed"] == lost
    assert any(f"no lifetime for: {'; '.join(lost)}." in text for text in Page(study).texts)
    (failure,) = sheet(study, "failures.csv")
    assert (failure["wind_m_s"], failure["state"], failure["seed"]) == ("24.0", state, "1")
    assert not result(study, "controller.toml").exists()
