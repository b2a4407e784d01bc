"""Opening the chapters in JupyterLab."""

import sys
from pathlib import Path

from .notebooks import ROOT


def command() -> list[str]:
    """JupyterLab on the welcome page, showing Markdown pages rendered."""
    return [
        *(sys.executable, "-m", "jupyterlab"),
        f"--ServerApp.root_dir={ROOT / 'book'}",
        f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
        "--LabApp.default_url=/lab/tree/welcome.ipynb",
    ]
