"""The manual needs no network and no server. `make docs` checks its links."""

import html
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FETCHED = re.compile(r"<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)=[\"']?(?:https?:)?//[^>]*")
SEARCH = """new Promise((resolve) => {
  const results = $('.md-search-result__list'), query = $('.md-search__input');
  new MutationObserver(() => results.children.length && resolve(results.innerHTML))
    .observe(results, { childList: true });
  setTimeout(() => resolve(''), 60000);
  query.focus();
  query.value = 'salvage';
  query.dispatchEvent(new KeyboardEvent('keyup'));
})"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocs")
    folder = tmp_path_factory.mktemp("site")
    # Not strict, since the tutorials' pictures may not have been drawn.
    command = [sys.executable, "-m", "mkdocs", "build", "--no-strict", "--site-dir", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    return folder


def test_no_page_fetches_anything(site):
    pages = [path.read_text(encoding="utf-8") for path in site.rglob("*.html")]
    assert len(pages) > 20
    assert [tag for page in pages for tag in FETCHED.findall(page)] == []


def test_the_search_works_from_a_file(site, browser):
    browser.open((site / "index.html").as_uri(), 1280)
    options = {"awaitPromise": True, "includeCommandLineAPI": True}
    found = browser.call("Runtime.evaluate", expression=SEARCH, **options)["result"]["value"]
    assert "reference/commands.html" in found
    assert [each for each in browser.complaints if not str(each).startswith("file:")] == []


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_a_tutorial_shows_its_script_and_its_picture(site, example):
    page = (site / "tutorials" / f"{example.stem}.html").read_text(encoding="utf-8")
    assert example.read_text(encoding="utf-8") in html.unescape(re.sub("<[^>]+>", "", page))
    assert f'src="{example.stem}.png"' in page
