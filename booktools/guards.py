"""Checks on stored notebooks. Each returns a list of problems, empty if all is well."""

import re
from collections.abc import Iterable
from pathlib import Path

from nbformat import NotebookNode

from smlib.book import sources

from .notebooks import cells, outputs, read, tags
from .quoted_numbers import unsupported

_EXEMPTION = re.compile(r"nbval|raises-exception|skip-execution", re.IGNORECASE)
_MACHINE_DETAIL = re.compile(
    r"np\.(?:float|int|str_|True|False)|0x[0-9a-f]{6}|/(?:tmp|home|root|Users)/|[A-Z]:\\\w"
)
_SITE_ONLY_MARKUP = re.compile(
    r"^(?:```|:::)+\{|\{[a-z:]+\}`|^\(\S+\)=$|</?(?:details|div|span|br|img|a)\b|\{\{\s",
    re.MULTILINE,
)
_OPENINGS = {
    "exercise": "### Exercise",
    "hint": "**Hint.**",
    "solution": "**Solution.**",
}


def escapes_comparison(notebook: NotebookNode) -> list[str]:
    """Cells that nbval would pass without comparing: never run, or exempted."""
    problems = []
    for count, cell in enumerate(cells(notebook, "code"), start=1):
        if cell.execution_count is None:
            problems.append(f"never run: {_name(cell)}")
        elif cell.execution_count != count:
            problems.append(f"not run in order: {_name(cell)}")
        comments = re.findall("#.*", cell.source)
        if any(map(_EXEMPTION.search, tags(cell) + comments)):
            problems.append(f"exempt from comparison: {_name(cell)}")
    return problems


def unchecked_values(book: Iterable[NotebookNode]) -> list[str]:
    """The sources' printed values that no notebook compares with its own."""
    checked = {
        (source, key)
        for notebook in book
        for output in outputs(notebook)
        for source, keys in output.get("metadata", {}).get(sources.CHECKED, {}).items()
        for key in keys
    }
    return [
        f"no chapter checks {source}: {key}"
        for source in sources.names()
        for key in sources.values(source)
        if (source, key) not in checked
    ]


def untidy(notebook: NotebookNode) -> list[str]:
    """What would read badly, or differently in JupyterLab or on another machine."""
    problems = []
    for output in outputs(notebook):
        data = output.get("data", {"text/plain": output.get("text", "")})
        if output.output_type == "error" or output.get("name") == "stderr":
            problems.append(f"an error or a warning is stored: {str(output)[:200]}")
        if detail := _MACHINE_DETAIL.search(data.get("text/plain", "")):
            problems.append(f"an output shows {detail[0]!r}")
        if "image/png" in data and not output.metadata.get("image/png", {}).get("alt"):
            problems.append("a figure has no alt text: end its cell with book.show")
    for cell in cells(notebook, "markdown"):
        if markup := _SITE_ONLY_MARKUP.search(cell.source):
            problems.append(f"{markup[0]!r} is not plain Markdown: {_name(cell)}")
    for before, cell in zip(notebook.cells, notebook.cells[1:], strict=False):
        if before.cell_type == cell.cell_type == "code":
            problems.append(f"no sentence before: {_name(cell)}")
    if notebook.cells[-1].cell_type == "code":
        problems.append("no sentence after the last cell")
    return problems


def incomplete_chapter(notebook: NotebookNode) -> list[str]:
    """What a chapter lacks of the form that all share."""
    problems = []
    if sum("image/png" in o.get("data", {}) for o in outputs(notebook)) < 5:
        problems.append("fewer than five figures")
    body = [
        cell.source for cell in cells(notebook, "code") if "solution" not in tags(cell)
    ]
    if not any("assert" in source for source in body):
        problems.append("no result is asserted")
    prose = "\n".join(cell.source for cell in cells(notebook, "markdown"))
    if not re.search(r"^## Summary.*^## Exercises", prose, re.MULTILINE | re.DOTALL):
        problems.append("it must end with a summary and then exercises")
    roles = ""
    for cell in notebook.cells:
        role = next((tag for tag in tags(cell) if tag in _OPENINGS), "-")
        opening = _OPENINGS.get(role, "") if roles[-1:] != role[0] else ""
        if not cell.source.startswith(opening):
            problems.append(f"must start with {opening}: {_name(cell)}")
        roles += "c" if (role, cell.cell_type) == ("solution", "code") else ""
        roles += role[0]
    if not re.fullmatch(r"-+(e+hs+(cs+)+){4,}", roles):
        problems.append("it needs four exercises, each with a hint and a run solution")
    return problems


def is_chapter(path: Path) -> bool:
    return path.parent.name not in ("book", "appendices")


def problems_in(path: Path) -> list[str]:
    """Everything that can be checked on one notebook alone."""
    guards = [escapes_comparison, unsupported, untidy]
    guards += [incomplete_chapter] if is_chapter(path) else []
    notebook = read(path)
    return [problem for guard in guards for problem in guard(notebook)]


def _name(cell: NotebookNode) -> str:
    return repr(cell.source[:60])
