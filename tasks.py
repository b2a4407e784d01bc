"""Build, test and open the book. This needs only Python 3.11 or later.

python tasks.py book                 build the site
python tasks.py lab                  open the chapters in JupyterLab
python tasks.py test [PYTEST ARGS]   lint, check types, run tests and notebooks
python tasks.py refresh [NOTEBOOKS]  re-run notebooks and store their outputs
python tasks.py course               make a zip of notebooks without solutions
python tasks.py pdf                  make the book as one PDF
python tasks.py bench [NAMES]        time smlib beside its peers
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def environment(name: str, requirements: str) -> Path:
    """The Python of a virtual environment, made anew if it is missing or stale."""
    folder = ROOT / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    # A moved checkout is stale too: the environment points back at its source.
    wanted = hashlib.sha256(
        (ROOT / requirements).read_bytes() + bytes(ROOT)
    ).hexdigest()
    stamp = folder / "installed.sha256"
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        print(f"Installing {requirements} into {name}; this takes a few minutes.")
        if not python.exists():
            venv.create(folder, with_pip=True, clear=True, symlinks=os.name != "nt")
        run(python, "pip", "install", "--quiet", "--requirement", requirements)
        stamp.write_text(wanted)
    return python


def run(python: Path, module: str, *arguments: str, **variables: str) -> None:
    """Run a module, and stop with its exit code if it fails."""
    path = os.pathsep.join([str(python.parent), os.environ.get("PATH", "")])
    settings = os.environ | {"PATH": path, "PYTHONUTF8": "1"} | variables
    sys.stdout.flush()
    code = subprocess.call([python, "-m", module, *arguments], cwd=ROOT, env=settings)
    if code:
        sys.exit(code)


def test(python: Path, arguments: list[str]) -> None:
    if not arguments:
        run(python, "ruff", "check", ".")
        run(python, "ruff", "format", "--check", ".")
        run(python, "mypy")
        arguments = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
    options = ["--nbval", "--nbval-current-env", "-ra"]
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run(python, "pytest", *options, *arguments, **one_thread)


def main(task: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before any install)
        sys.exit("The book needs Python 3.11 or later.")
    if task == "bench":
        python = environment(".venv-bench", "benchmarks/requirements.txt")
        run(python, "benchmarks", *arguments)
    elif task == "test":
        test(environment(".venv", "requirements.txt"), list(arguments))
    elif task in ("book", "lab", "refresh", "course", "pdf"):
        run(environment(".venv", "requirements.txt"), "booktools", task, *arguments)
    else:
        print(__doc__)
        sys.exit(0 if task in ("", "-h", "--help") else f"There is no task {task!r}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
