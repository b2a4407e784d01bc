"""The guards, on the real book. nbval, which compares the outputs, runs beside them."""

import pytest

from booktools import guards, notebooks

BOOK = notebooks.notebooks()


@pytest.mark.parametrize("path", BOOK, ids=lambda path: path.stem)
def test_notebook_passes_every_guard(path):
    assert guards.problems_in(path) == []


def test_every_printed_value_is_checked_by_a_chapter():
    chapters = [notebooks.read(path) for path in BOOK if guards.is_chapter(path)]
    assert guards.unchecked_values(chapters) == []


def test_every_page_is_in_the_contents():
    folder = notebooks.ROOT / "book"
    found = [*folder.rglob("*.ipynb"), *folder.rglob("*.md")]
    assert {p for p in found if ".ipynb_checkpoints" not in p.parts} == set(
        notebooks.pages()
    )
