"""The page in a browser, from a small experiment whose every value is known."""

import base64
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sparsebeat.study import tables
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.report import blocks, style
from sparsebeat.study.report.page import write_report
from sparsebeat.study.report.section import write_section
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.uncertainty import Reading, Spread, over_readings

ROOT = Path(__file__).parents[3]
HOSTILE = "</script><img src=x onerror=alert(1)>"
CLAIMS = [
    {"id": "right", "paper": "polania", "published": 10, "central": "Ten will do."},
    {"id": "open", "paper": "polania", "published": 10},
    {"id": "wrong", "paper": "rebollo2018", "published": 10},
    {"id": "turning", "paper": "tamboli2015", "published": 10, "central": "It depends."},
    {"id": "trivial", "paper": "rebollo2018", "uncounted": "it cannot fail."},
]
# A calibration pulse: 1 mV for 0.2 s, from the first second on.
PULSE = np.where((np.arange(600) >= 100) & (np.arange(600) < 120), 1000.0, 0)
SHOWN = "$$('.claims li').filter((claim) => claim.checkVisibility()).map((claim) => claim.id)"


def figure(name):
    return blocks.Figure(name, style.subplots(height=2)[0], f"The {name} figure.")


def build(run):
    copies = [
        blocks.Copy("sbe", "fine", PULSE, {"Error": "0 µV"}, ""),
        blocks.Copy("sbe", "coarse", PULSE / 2, {"Error": "500 µV"}, "QRS halved"),
        blocks.Copy("spline", "only", PULSE * 0, {"Error": "1000 µV"}, "beat lost"),
    ]
    return blocks.Section(
        "The finding.",
        [figure("first"), figure("second"), blocks.Table("t", pd.DataFrame({"a": [HOSTILE]}), "")],
        {
            "right": blocks.Measured(10),
            "open": blocks.Measured(10, "", Spread(5, 15, "seeds", "the seed")),
            "wrong": blocks.Measured(20),
            "turning": blocks.Measured(
                10, "", over_readings([Reading("level 4", 10), Reading("level 5", 20)])
            ),
            "trivial": blocks.Measured(True),
        },
        blocks.Answer("About ten.", figure("answer")),
        [blocks.Advice("A Holter", "Take this.", "sparsebeat compress RECORDING")],
        [
            blocks.Strip("Pulse", "A pulse.", 100, PULSE, copies),
            blocks.Strip("Inverted", HOSTILE, 100, -PULSE, copies[2:]),
        ],
    )


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    dataset = Dataset("set", "mitdb", {"100": Entry("100")})
    dataset.save(folder / "set.json")
    lineage = tables.Lineage([str(folder / "set.json")], {})
    tables.write(folder / "tables", {"notices": tables.notices()}, None, lineage)
    claims = [claim | {"source": "Table 1", "statement": "It is ten."} for claim in CLAIMS]
    file = {"database": "mitdb", "records": 1, "exact": "nothing is drawn.", "claims": claims}
    (folder / "claims.yaml").write_text(json.dumps(file))
    (folder / "schema.yaml").write_text("{}")
    write_section(
        "trial",
        SimpleNamespace(TITLE="A trial", QUESTION="Is it?", GROUP="sampling", build=build),
        tables.Tables(folder / "tables"),
        [dataset],
        {"dataset": "set"},
        folder / "claims.yaml",
        folder / "schema.yaml",
        ROOT / "config/claims/tolerances.yaml",
        folder / "section",
    )
    config = {"name": "trial", "seed": 1, "batches": 1, "datasets": {"set": {}}}
    write_report([folder / "section"], config, ROOT, folder / "logs", folder / "report")
    return folder / "report"


@pytest.fixture(params=[1280, 360], ids=["desktop", "phone"])
def page(browser, report, request):
    browser.open((report / "index.html").as_uri(), request.param)
    yield browser
    assert browser.run("document.documentElement.scrollWidth") <= request.param
    assert browser.complaints == []


def test_the_first_screen_has_the_answer_and_its_figure_and_no_count_of_claims(page):
    assert page.run("$('header img').getBoundingClientRect().bottom < innerHeight")
    assert "About ten." in page.run("$('header').innerText")
    assert "reproduced" not in page.run("$('header').innerText")
    assert "Ten will do." in page.run("$('#paper-polania').innerText")


def test_a_papers_summary_says_where_a_verdict_turns_on_the_reading(page):
    summary = page.run("$('#paper-tamboli2015').innerText")
    assert read_yaml(ROOT / "config/claims/papers.yaml")["tamboli2015"]["readings"] in summary
    assert 'reproduced under "level 4", differs on changing to "level 5"' in summary


def test_an_experiment_shows_one_figure_until_it_is_unfolded_or_printed(page):
    shown = "$$('#trial img').filter((image) => image.checkVisibility()).length"
    assert page.run(shown) == 1
    assert page.run(f"dispatchEvent(new Event('beforeprint')); {shown}") == 2
    assert page.run(f"dispatchEvent(new Event('afterprint')); {shown}") == 1
    page.run("$('#trial summary').focus()")
    page.press("Enter")
    assert page.run(shown) == 2
    assert base64.b64decode(page.call("Page.printToPDF")["data"]).startswith(b"%PDF")


def test_the_explorer_works_by_keyboard_and_draws_to_scale(page):
    size = "(({width, height}) => [width, height])($('#{} path').getBBox())".replace
    state = "[$('#harm').innerText, $('#scores dd').innerText]"
    assert page.run(size("{}", "original")) == pytest.approx([599 / 100 * 25, 10])
    assert page.run(state) == ["The fidelity test finds no change in this strip.", "0 µV"]

    page.run("$('#choice [name=method]').focus()")
    page.press("Tab")
    page.press("ArrowDown")
    assert page.run(state) == ["The fidelity test finds a change: QRS halved", "500 µV"]
    assert [page.run(size("{}", trace))[1] for trace in ("copy", "error")] == [5, 5]

    page.run("$('#choice [name=strip]').focus()")
    page.press("ArrowDown")
    chosen = page.run("$$('#choice select').map((select) => select.value)")
    assert chosen == ["Inverted", style.label("spline"), "only"]
    assert page.run("$('#about').innerText") == HOSTILE


def test_the_filters_and_the_links_into_folded_claims(page):
    assert page.run(SHOWN) == []
    page.run("$('#paper-polania a[data-verdict=inconclusive]').click()")
    assert page.run(SHOWN) == ["claim-open"]
    page.run("$('#paper-polania a[href=\"#claim-right\"]').click()")
    assert len(page.run(SHOWN)) == len(CLAIMS)
    page.run("$('#filter [name=weight]').focus()")
    for expected in (["right", "turning"], ["open", "wrong"], ["trivial"]):
        page.press("ArrowDown")
        assert page.run(SHOWN) == [f"claim-{name}" for name in expected]


def test_an_address_leads_into_a_folded_part(browser, report):
    browser.open(f"{(report / 'index.html').as_uri()}#table-trial_t", 1280)
    assert browser.run("$('#table-trial_t td').innerText") == HOSTILE
    assert browser.run("$('#table-trial_t').checkVisibility()")


def test_claims_csv_has_the_range_after_the_released_columns(report):
    claims = pd.read_csv(report / "claims.csv", index_col="id")
    assert list(claims)[-4:] == ["note", "low", "high", "central"]
    assert claims.loc["open", ["verdict", "low", "high"]].tolist() == ["inconclusive", 5, 15]
    assert claims["central"].tolist() == ["yes", "no", "no", "yes", "no"]
