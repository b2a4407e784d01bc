"""What the examples in smlib's docstrings may take for granted."""

import matplotlib
import pytest

import smlib

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _library_as_sm(doctest_namespace: dict[str, object]) -> None:
    doctest_namespace["sm"] = smlib
