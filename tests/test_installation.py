"""smlib installs and works alone: outside the checkout, without the book's tools."""

import os
import re
import subprocess
import sys
import venv

import pytest

from booktools import building
from booktools.notebooks import ROOT

USE = """
import importlib.util, pathlib, sys
from smlib import book
assert pathlib.Path(book.__file__).is_relative_to(sys.prefix)
assert not any(map(importlib.util.find_spec, ["IPython", "sphinx", "booktools"]))
book.setup()
book.compare("fleet", {"survival_1": 0.9})
"""


def test_importing_loads_neither_sympy_nor_matplotlib():
    code = "import sys, smlib; print({'sympy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def readme_example():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    return code, re.findall(r"^print.*  # (.*)", code, re.MULTILINE)


def run(python, code, folder):
    settings = os.environ | {"MPLBACKEND": "Agg"}
    command = [python, "-I", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=settings, text=True)


def test_the_readme_example_prints_what_it_says(tmp_path):
    code, printed = readme_example()
    assert run(sys.executable, code, tmp_path).splitlines() == printed != []


@pytest.mark.skipif(not os.environ.get("CI"), reason="downloads packages; set CI=true")
def test_a_wheel_and_a_git_url_install_into_an_empty_environment(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    code, printed = readme_example()
    for source in (building.wheel(tmp_path), f"git+{ROOT.as_uri()}"):
        pip = [python, "-m", "pip", "--quiet"]
        subprocess.run([*pip, "install", "--no-compile", source], check=True)
        assert run(python, code + USE, tmp_path).splitlines() == printed
        subprocess.run([*pip, "uninstall", "--yes", "smlib"], check=True)
