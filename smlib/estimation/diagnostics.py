"""Tests of what a fitted model assumes. Each gives a chi-square and its freedom."""

import numpy as np
import pandas as pd
from scipy import special

from .likelihood import Clock
from .stays import Stays, snap

FEWEST_EVENTS = 10
FALSE_ALARMS = 0.01
FINDINGS = {
    "law": "does not follow the fitted law (try another family, or 'empirical')",
    "previous state": "depends on the previous state (split the state by its origin)",
    "previous length": "depends on the length of the previous stay (units may differ)",
    "drift": "drifts over time (fit periods, or groups of units, apart)",
}


def run_checks(
    stays: Stays, cause: int, clock: Clock
) -> dict[str, tuple[float, int, float]]:
    """Chi-square, degrees of freedom and p-value of each check that the data allow."""
    if np.sum(stays.cause == cause) < FEWEST_EVENTS:
        return {}
    rows, results = stays.rows, {}
    if clock.family not in ["deterministic", "empirical"]:
        results["law"] = _law(stays, cause, clock)
    # The chi-square law needs about five expected events in each group.
    origins, counts = np.unique(rows["previous"], return_counts=True)
    large = counts * np.mean(stays.cause == cause) >= 5
    groups = rows["previous"][:, None] == origins[large]
    results["previous state"] = _log_rank(stays, cause, groups * 1.0, groups.any(1))
    for check, column in [("previous length", "previous_length"), ("drift", "start")]:
        values = snap(rows[column], rows["noise"])
        ranks = pd.DataFrame(values).rank(pct=True).fillna(0).to_numpy()
        results[check] = _log_rank(stays, cause, ranks, ~np.isnan(values))
    return {
        check: (chi_square, df, special.chdtrc(df, chi_square))
        for check, (chi_square, df) in results.items()
        if df > 0
    }


def _law(stays: Stays, cause: int, clock: Clock) -> tuple[float, int]:
    """Events observed against events expected, in bands of age.

    The expected number is the fitted hazard summed over the time that stays were
    observed in the band, so censoring and late entry are allowed for. With k bands
    the deviance lies between chi-squares of k - 1 and k - (parameters) degrees of
    freedom; we take k - 1, which errs towards silence.
    """
    events = np.sort(stays.exit[stays.cause == cause])
    bands = min(len(events) // 5, int(np.ceil(len(events) ** 0.4)), 10)
    # Cut between distinct ages, so that rounded times fall on their own side.
    below = np.unique(events[np.arange(1, bands) * len(events) // bands - 1])
    invented = stays.exit[stays.rows["zero"]]
    below = below[(below < events[-1]) & ~np.isin(below, invented)]
    cuts = (below + events[np.searchsorted(events, below, side="right")]) / 2
    observed = np.bincount(np.searchsorted(cuts, events))
    edges = np.r_[0, clock.cumulative_hazard(cuts), np.inf]
    entry, exit_ = map(clock.cumulative_hazard, (stays.entry, stays.exit))
    expected = np.diff([np.sum(exit_.clip(max=e) - entry.clip(max=e)) for e in edges])
    return 2 * special.kl_div(observed, expected).sum(), len(cuts)


def _log_rank(
    stays: Stays, cause: int, marks: np.ndarray, known: np.ndarray
) -> tuple[float, int]:
    """Do the stays that end differ in their marks from the others of the same age?

    This is the log-rank test when the columns of ``marks`` indicate groups, and the
    score test of Cox's model in general. It does not depend on the fitted law.
    """
    weights = known.astype(float)
    events, count = stays.events(cause, weights), stays.at_risk(weights).clip(min=1)
    if events.sum() < FEWEST_EVENTS:
        return 0.0, 0
    marks = marks * weights[:, None]
    means = np.array([stays.at_risk(column) for column in marks.T]) / count
    score = marks[stays.cause == cause].sum(axis=0) - means @ events
    spread = events * (count - events) / (count - 1).clip(min=1)  # allows for ties
    first, last = stays.span
    total = np.r_[0, np.cumsum(spread / count)]
    variance = marks.T * (total[last] - total[first]) @ marks - means * spread @ means.T
    sizes, axes = np.linalg.eigh(variance)
    real = sizes > 1e-8 * events.sum()
    return np.sum((score @ axes)[real] ** 2 / sizes[real]), int(real.sum())
