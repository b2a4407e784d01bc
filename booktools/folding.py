"""A Sphinx extension that folds hints and solutions, which notebooks only tag."""

import itertools
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

from .notebooks import tags


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _fold)
    return {"parallel_read_safe": True}


def _fold(app: Sphinx, docname: str, source: list[str]) -> None:
    if app.builder.format != "html" or not str(app.env.doc2path(docname)).endswith(
        "nb"
    ):
        return
    notebook, folded = nbformat.reads(source[0], as_version=4), []
    for role, group in itertools.groupby(notebook.cells, key=_role):
        cells = list(group)
        if role:
            title = role.capitalize()
            cells[0].source = cells[0].source.removeprefix(f"**{title}.**").lstrip()
            opening = f'<details class="{role}"><summary>{title}</summary>'
            cells = [
                new_markdown_cell(opening),
                *cells,
                new_markdown_cell("</details>"),
            ]
        folded += cells
    notebook.cells = folded
    source[0] = nbformat.writes(notebook)


def _role(cell: NotebookNode) -> str | None:
    return next((tag for tag in tags(cell) if tag in ("hint", "solution")), None)
