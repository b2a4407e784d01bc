"""Each guard fails on a deliberately broken copy of a real chapter."""

import subprocess
import sys

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from booktools import guards, notebooks
from booktools.quoted_numbers import unsupported
from smlib.book import sources

FLEET = notebooks.ROOT / "book/texts/fleet-renewal.ipynb"


@pytest.fixture
def chapter():
    return notebooks.read(FLEET)


def first_comparison(chapter):
    return next(
        c for c in notebooks.cells(chapter, "code") if "book.compare(" in c.source
    )


def cut_after(chapter, cell):
    chapter.cells = chapter.cells[: chapter.cells.index(cell) + 1]


def test_nbval_catches_a_stored_number_that_has_drifted(chapter, tmp_path):
    cell = first_comparison(chapter)
    cut_after(chapter, cell)
    data = cell.outputs[-1].data
    data["text/markdown"] = data["text/markdown"].replace("0.9", "0.8")
    notebooks.write(chapter, tmp_path / "broken.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed" in done.stdout
    assert "Cell outputs differ" in done.stdout


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda cell: cell.update(execution_count=None), "never run"),
        (lambda cell: cell.update(execution_count=99), "not run in order"),
        (lambda cell: cell.update(source="# NBVAL_IGNORE_OUTPUT\n1"), "exempt"),
        (lambda cell: cell.metadata.update(tags=["nbval-skip"]), "exempt"),
        (lambda cell: cell.metadata.update(tags=["raises-exception"]), "exempt"),
    ],
)
def test_a_cell_that_escapes_comparison_is_caught(chapter, damage, message):
    damage(first_comparison(chapter))
    (problem,) = guards.escapes_comparison(chapter)
    assert problem.startswith(message)


def test_refreshing_cannot_store_a_wrong_result(chapter, tmp_path):
    cell = first_comparison(chapter)
    cut_after(chapter, cell)
    inputs = next(
        c for c in chapter.cells if c.cell_type == "code" and "0.2, 0.3" in c.source
    )
    inputs.source = inputs.source.replace("0.2, 0.3", "0.3, 0.2")
    notebooks.write(chapter, path := tmp_path / "broken.ipynb")
    before = path.read_bytes()
    with pytest.raises(CellExecutionError, match="no longer agrees"):
        notebooks.refresh(path)
    assert path.read_bytes() == before


def test_a_value_that_no_chapter_checks_is_caught(chapter):
    def unchecked():
        return [x for x in guards.unchecked_values([chapter]) if "fleet:" in x]

    assert unchecked() == []
    cell = first_comparison(chapter)
    dropped = cell.outputs[-1].metadata[sources.CHECKED]["fleet"]
    chapter.cells.remove(cell)
    assert unchecked() == [f"no chapter checks fleet: {key}" for key in dropped]


def test_a_wrong_number_in_prose_is_caught(chapter):
    cell = next(c for c in notebooks.cells(chapter, "markdown") if "17.5" in c.source)
    cell.source += " That makes 86.419 trucks."
    (problem,) = unsupported(chapter)
    assert "86.419" in problem


@pytest.mark.parametrize(
    ("prose", "passes"),
    [
        ("1496 h, 1,496.01 h and $1\\,496$ h", True),
        ("1497 h", False),
        ("1496.00 h", False),
        ("$x\\approx1497$", False),
        ("93.4% or $93.43\\,\\%$", True),
        ("93.4 trucks", False),
        ("0.935", False),
        ("$6.65 \\times 10^{-4}$ or 6.65e-4", True),
        ("$6.65 \\times 10^{-3}$", False),
        ("an input, 0.125", True),
        ("a comment, 0.777", False),
        ("1500 h, 42 trucks, 0.0012", True),
        ("in 2017, by (9.17) and table 4.12, see [this](a123.ipynb)", True),
        ("2017 h", False),
    ],
)
def test_what_counts_as_a_supported_number(prose, passes):
    output = new_output("stream", text="1496.0107 0.9342605 0.000665479")
    code = new_code_cell("rate = 0.125  # not 0.777", outputs=[output])
    notebook = new_notebook(cells=[new_markdown_cell(prose), code])
    assert (unsupported(notebook) == []) == passes


def test_lapses_of_form_are_caught(chapter):
    figure = next(
        o for o in notebooks.outputs(chapter) if "image/png" in o.get("data", {})
    )
    figure.metadata.clear()
    chapter.cells[0].source += "\n```{note}\nOnly the site can show this.\n```"
    chapter.cells.remove(next(c for c in chapter.cells if "hint" in notebooks.tags(c)))
    problems = " ".join(guards.untidy(chapter) + guards.incomplete_chapter(chapter))
    for expected in ("no alt text", "not plain Markdown", "each with a hint"):
        assert expected in problems
