"""A sampled signal as a log of stays in bands."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


def log_from_signal(
    times: ArrayLike,
    values: ArrayLike,
    edges: ArrayLike,
    states: Sequence[Hashable] | None = None,
) -> pd.DataFrame:
    """Turn a sampled signal, such as a speed or a load, into a log of stays in bands.

    Each sample holds until the next, and observation stops at the last one. The
    first stay is taken to begin at the first sample.

    Parameters
    ----------
    times : array_like
        When the samples were taken: increasing numbers, at any spacing.
    values : array_like
        The samples. NaN means that the signal was not observed.
    edges : array_like
        The n increasing levels that separate n + 1 bands. A value on an edge
        belongs to the band above it. The two outer limits may be given as well, if
        they are infinite or `states` names the bands.
    states : sequence, optional
        The names of the n + 1 bands, lowest first. By default 0, 1, ..., n.

    Returns
    -------
    DataFrame
        A log of one unit, 0. ``next_state`` is None where observation stopped.

    Examples
    --------
    >>> import smlib as sm
    >>> speed = [0, 0, 12, 30, 35, 0, 0]
    >>> sm.log_from_signal(range(7), speed, [1, 20], ["idle", "slow", "fast"])
       unit state  start  end next_state
    0     0  idle    0.0  2.0       slow
    1     0  slow    2.0  3.0       fast
    2     0  fast    3.0  5.0       idle
    3     0  idle    5.0  6.0       None
    """
    clock, signal = _increasing(times, "times"), _numbers(values, "values")
    levels = _numbers(edges, "edges")
    if states is not None and len(levels) == len(states) + 1 > 1:
        if (outside := (signal < levels[0]) | (signal > levels[-1])).any():
            raise ValueError(
                f"values[{outside.argmax()}] is {signal[outside.argmax()]:g}, outside "
                f"the {len(states)} bands; widen the outer edges, or leave them out"
            )
        levels = levels[1:-1]
    levels = _increasing(levels[~np.isinf(levels)], "edges")
    if len(signal) != len(clock):
        raise ValueError(f"there are {len(clock)} times but {len(signal)} values")
    names = list(range(len(levels) + 1) if states is None else states)
    if len(names) != len(levels) + 1 or len(set(names)) != len(names):
        raise ValueError(
            f"{len(levels)} edges separate {len(levels) + 1} bands, so states needs "
            f"{len(levels) + 1} different names, not {names}"
        )
    if np.isnan(signal[:-1]).all():
        raise ValueError("the signal lasts no time: give at least two samples")

    labels = np.fromiter([*names, None], dtype=object)
    unobserved = len(names)
    band = np.where(np.isnan(signal), unobserved, np.digitize(signal, levels))
    first = np.flatnonzero(np.diff(band, prepend=-1))
    last = np.append(first[1:], len(band) - 1)
    following = np.append(band[first[1:]], unobserved)
    seen = (band[first] != unobserved) & (first < last)
    return pd.DataFrame(
        {
            "unit": 0,
            "state": pd.Series(labels[band[first[seen]]], dtype=object),
            "start": clock[first[seen]],
            "end": clock[last[seen]],
            "next_state": pd.Series(labels[following[seen]], dtype=object),
        }
    )


def _numbers(given: ArrayLike, name: str) -> NDArray[np.float64]:
    array = np.atleast_1d(given)
    if array.ndim != 1 or array.dtype.kind in "mM":
        raise ValueError(
            f"{name} must be one column of numbers; for timestamps t, pass "
            "(t - t[0]) / pandas.Timedelta('1s')"
        )
    try:
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {error}") from None


def _increasing(given: ArrayLike, name: str) -> NDArray[np.float64]:
    array = _numbers(given, name)
    bad = ~np.isfinite(array) | np.append(False, array[1:] <= array[:-1])[: len(array)]
    if bad.any():
        raise ValueError(
            f"{name} must be finite and increasing, but "
            f"{name}[{bad.argmax()}] is {array[bad.argmax()]:g}"
        )
    return array
