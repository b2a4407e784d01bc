"""A Sphinx extension that lets a formula carry its source's number, with \\tag."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _unwrap_tagged)
    return {"parallel_read_safe": True}


def _unwrap_tagged(_: Sphinx, doctree: nodes.document) -> None:
    """Sphinx would wrap the formula in `split`, where a tag is not allowed."""
    for block in doctree.findall(nodes.math_block):
        if r"\tag{" in (formula := block.astext()):
            whole = rf"\begin{{equation*}}{formula.strip()}\end{{equation*}}"
            block[:], block["nowrap"] = [nodes.Text(whole)], True
