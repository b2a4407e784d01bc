"""The built site, in a real browser, from a local server."""

import functools
import http.server
import shutil
import threading
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from booktools import building, notebooks
from booktools.notebooks import ROOT

INSPECT = Path(__file__).with_name("inspect_page.js").read_text(encoding="utf-8")
PAGES = [p.relative_to(ROOT).with_suffix(".html").as_posix() for p in notebooks.pages()]
CHAPTER = "book/texts/safety"


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return building.build("html", tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def address(site):
    handler = functools.partial(QuietHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def problems_on(tab, site, url):
    tab.set_viewport_size({"width": 360, "height": 740})
    tab.goto(url)
    tab.evaluate(
        """async () => {
            for (const fold of document.querySelectorAll("details")) fold.open = true;
            await window.MathJax?.startup?.promise;
            await document.fonts.ready;
        }"""
    )
    problems = tab.evaluate(INSPECT, "article.bd-article")
    # The theme hides overflow in some boxes, which would cut text off instead.
    boxes = ["html", ".bd-article-container", "article.bd-article"]
    overflow = "(e) => e.scrollWidth - e.clientWidth"
    if any(tab.eval_on_selector(box, overflow) > 1 for box in boxes):
        problems.append("sideways scrolling")
    for link in set(
        tab.eval_on_selector_all("a[href]", "(as) => as.map((a) => a.href)")
    ):
        parts = urlsplit(link)
        if parts.hostname != "127.0.0.1":
            problems += [f"foreign link: {link}"] if "executablebooks" in link else []
            continue
        target = site / unquote(parts.path).lstrip("/")
        anchor = f'id="{unquote(parts.fragment)}"'
        if not target.is_file() or (
            parts.fragment and anchor not in target.read_text("utf-8")
        ):
            problems.append(f"broken link: {link}")
    return problems + tab.problems


@pytest.mark.parametrize("page", PAGES)
def test_page_is_whole_on_a_phone_with_no_network(tab, site, address, page):
    assert problems_on(tab, site, f"{address}/{page}") == []


def test_the_inspection_finds_each_kind_of_flaw(tab, site, address):
    flaws = r"""<script>nonsense()</script> <img src="none.png">
        <a href="#none">link</a> <img src="ELSEWHERE/a.png">
        <span class="math">\(\frac{1\)</span>
        <span class="math">\(\nonsense\)</span> <span class="math">\(x^1^2\)</span>
        <p style="width: 900px">**bold**</p></article>"""
    # Under another name, our own server counts as outside.
    flaws = flaws.replace("ELSEWHERE", address.replace("127.0.0.1", "localhost"))
    whole = (site / PAGES[0]).read_text(encoding="utf-8")
    broken = (site / PAGES[0]).with_name("broken.html")
    broken.write_text(whole.replace("</article>", flaws, 1), encoding="utf-8")
    found = problems_on(tab, site, f"{address}/book/broken.html")
    assert {problem.partition(":")[0] for problem in found} >= {
        *("script error", "broken image", "broken link", "outside request"),
        *("unrendered maths", "maths error", "raw markup", "sideways scrolling"),
    }
    assert sum(problem.startswith("maths error") for problem in found) == 2


def test_search_finds_a_chapter(tab, address):
    tab.goto(f"{address}/index.html")
    tab.wait_for_url("**/welcome.html")
    tab.locator(".search-button__button:visible").first.click()
    tab.keyboard.type("excavator\n")
    tab.locator("#search-results a[href*='repairman-takacs']").first.click()
    tab.wait_for_url("**/repairman-takacs.html*")
    assert tab.problems == []


def test_a_solution_is_folded_until_opened(tab, address):
    tab.goto(f"{address}/{CHAPTER}.html")
    solution = tab.locator("details.solution").first
    output = solution.locator(".cell_output").first
    assert not output.is_visible()
    assert not tab.locator("details.hint p").first.is_visible()
    solution.locator("> summary").click()
    assert output.is_visible()


def test_a_notebook_downloads_as_it_was_written(tab, address):
    tab.goto(f"{address}/{CHAPTER}.html")
    assert tab.locator(".dropdown-launch-buttons").count() == 0
    tab.locator(".dropdown-download-buttons > button").click()
    with tab.expect_download() as download:
        tab.locator("a.btn-download-source-button").click()
    original = notebooks.read(ROOT / f"{CHAPTER}.ipynb")
    assert nbformat.read(download.value.path(), as_version=4) == original


def test_a_repository_url_brings_launch_buttons_and_an_install_cell(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", url := "https://github.com/OWNER/NAME")
    source = tmp_path / "source"
    shutil.copytree(ROOT / "book/_static", source / "book/_static")
    shutil.copy(ROOT / "_config.yml", source)
    (source / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    notebook = notebooks.read(notebooks.pages()[0])
    notebook.cells = [
        nbformat.v4.new_markdown_cell("# Page"),
        nbformat.v4.new_code_cell("1"),
    ]
    notebooks.write(notebook, source / "book/page.ipynb")
    site = building.build("html", tmp_path, source)
    page, path = (
        (site / "book/page.html").read_text("utf-8"),
        "_sources/book/page.ipynb",
    )
    assert f"colab.research.google.com/github/OWNER/NAME/blob/gh-pages/{path}" in page
    assert f"mybinder.org/v2/gh/OWNER/NAME/gh-pages?urlpath=lab/tree/{path}" in page
    launched = notebooks.read(site / path)
    assert f"git+{url}" in launched.cells[1].source
    assert notebooks.run(launched).cells[1].outputs == []
    assert f"git+{url}" in (site / "requirements.txt").read_text()
