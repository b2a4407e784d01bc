"""Reading large logs, beside pandas, which only splits the file into columns."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import smlib as sm

from .timing import Result, measure

_UNITS, _ROWS_EACH = 1000, 1000


def _rows() -> pd.DataFrame:
    """A million shuffled stays, in whole minutes."""
    rng = np.random.default_rng(0)
    lengths = rng.integers(1, 1000, (_UNITS, _ROWS_EACH))
    ends = lengths.cumsum(axis=1)
    columns = {
        "unit": np.repeat(np.arange(_UNITS), _ROWS_EACH),
        "state": np.resize(["up", "down"], ends.size),
        "start": (ends - lengths).ravel(),
        "end": ends.ravel(),
    }
    return pd.DataFrame(columns).sample(frac=1, random_state=rng)


def _read(rows: pd.DataFrame, separator: str, **options: str) -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(
            path := Path(folder, "log.csv"), sep=separator, index=False, **options
        )
        with warnings.catch_warnings(action="ignore", category=sm.LogWarning):
            ours = measure("smlib", lambda: sm.read_log(path))
        yield ours
        yield measure("pandas.read_csv", lambda: pd.read_csv(path, sep=separator))


def read_numbers() -> Iterator[Result]:
    """Reading a million stays, with semicolons and decimal commas"""
    rows = _rows()
    return _read(rows.assign(start=rows.start / 8, end=rows.end / 8), ";", decimal=",")


def read_dates() -> Iterator[Result]:
    """Reading a million state changes, with day-first timestamps"""
    rows = _rows()
    rows["time"] = pd.to_datetime(rows.start, unit="m", origin="2024-01-01")
    return _read(rows[["unit", "time", "state"]], ",", date_format="%d.%m.%Y %H:%M")
