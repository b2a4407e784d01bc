"""Running Jupyter Book and the wheel builder."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .notebooks import ROOT


def build(builder: str, output: Path, source: Path = ROOT) -> Path:
    """Build afresh into `output`/_build/`builder`, with warnings as errors."""
    # Sphinx repeats no warning for a cached page, and folding differs by builder.
    for stale in (builder, ".doctrees"):
        shutil.rmtree(output / "_build" / stale, ignore_errors=True)
    program = "from jupyter_book.cli.main import main; main()"
    options = ["--warningiserror", "--keep-going", "--quiet", "--builder", builder]
    command = [sys.executable, "-c", program, "build", *options]
    print(f"Building the book as {builder} ...", flush=True)
    done = subprocess.run(
        [*command, "--path-output", str(output), str(source)],
        cwd=ROOT,
        stdout=subprocess.DEVNULL,
    )
    if done.returncode:
        sys.exit("The build failed; see the messages above.")
    return output / "_build" / builder


def wheel(folder: Path) -> Path:
    """Build smlib's wheel into `folder`, from a copy that holds no stale files."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(ROOT / "smlib", Path(copy, "smlib"))
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, copy)
        options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
        command = [sys.executable, "-m", "pip", "wheel", *options]
        subprocess.run([*command, "--wheel-dir", str(folder), copy], check=True)
    return next(folder.glob("smlib-*.whl"))
