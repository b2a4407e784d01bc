"""Maximum likelihood for one clock, with right censoring and late entry.

A stay observed over the ages (a, x] adds log f(x) - log S(a) to the log-likelihood
if this clock ended it, and log S(x) - log S(a) if a rival or the end of observation
did. For a stay too short to measure, F(x) / x stands in for f(x).

SciPy's ``fit`` takes neither late entry nor weights, and a bootstrap repeats the fit
hundreds of times, so the maximum is found here, by Newton's method.

Each two-parameter family is written as a law of u = log(age) - location with a
spread, which makes the search the same in every unit of time.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .stays import Stays

PARAMETERS = {
    "exponential": ["rate"],
    "weibull": ["shape", "scale"],
    "gamma": ["shape", "scale"],
    "lognormal": ["sigma", "median"],
    "deterministic": ["time"],
}
# From (location, log spread) to the logarithms of the parameters.
_TO_PARAMETERS = {
    "weibull": np.array([[0.0, -1], [1, 0]]),
    "gamma": np.array([[0.0, -2], [1, 2]]),
    "lognormal": np.array([[0.0, 1], [1, 0]]),
}
_STEP = 2e-4
_STENCIL = _STEP * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])


def _log_density(family: str, u: np.ndarray, spread: Any) -> np.ndarray:
    if family == "weibull":
        return u / spread - np.exp(u / spread) - np.log(spread)
    if family == "lognormal":
        return -((u / spread) ** 2) / 2 - np.log(spread * np.sqrt(2 * np.pi))
    k = spread**-2.0
    # k log k - k - log Gamma(k) cancels for large k; Stirling's series does not.
    series = np.log(k / (2 * np.pi)) / 2 - 1 / (12 * k) + 1 / (360 * k**3)
    constant = np.where(k > 200, series, k * np.log(k) - k - special.gammaln(k))
    return constant + k * (u - np.expm1(u))


def _log_survival(family: str, u: np.ndarray, spread: Any) -> np.ndarray:
    if family == "weibull":
        return -np.exp(u / spread)
    if family == "lognormal":
        return special.log_ndtr(-u / spread)
    k = spread**-2.0
    x = k * np.exp(u)
    value = np.log(special.gammaincc(k, x))
    if np.isinf(value).any():  # underflow: use the first term of the tail's expansion
        tail = _log_density(family, u, spread) - np.log(x - k + 1)
        return np.where(np.isinf(value), tail, value)
    return value


def _log_cdf(family: str, u: np.ndarray, spread: Any) -> np.ndarray:
    if family == "lognormal":
        return special.log_ndtr(u / spread)
    if family == "weibull":
        value, slope = np.log(-np.expm1(-np.exp(u / spread))), 1 / spread
    else:
        slope = spread**-2.0
        value = np.log(special.gammainc(slope, slope * np.exp(u)))
    tail = _log_density(family, u, spread) - np.log(slope)
    return np.where(np.isinf(value), tail, value)


class Likelihood:
    """The weighted log-likelihood of the clock that leads to ``targets[cause]``."""

    def __init__(self, stays: Stays, cause: int, weights: np.ndarray) -> None:
        ended, late = stays.cause == cause, stays.entry > 0
        self.event_logs, self.event_weights = np.log(stays.exit[ended]), weights[ended]
        self.other_logs = np.log(np.r_[stays.exit[~ended], stays.entry[late]])
        self.other_weights = np.r_[weights[~ended], -weights[late]]
        self.events = self.event_weights.sum()
        self.zero = np.flatnonzero((stays.rows["zero"] & ~late)[ended])
        self.exposure = weights @ stays.rows["length"]

    def __call__(self, family: str, point: np.ndarray) -> np.ndarray:
        """Its value at a point (location, log spread), or at each column of points."""
        location = point[0, ..., None]
        with np.errstate(all="ignore"):
            spread = np.exp(point[1, ..., None])
            ended = _log_density(family, self.event_logs - location, spread)
            if self.zero.size:
                u = self.event_logs[self.zero[:1]] - location
                ended[..., self.zero] = _log_cdf(family, u, spread)
            others = _log_survival(family, self.other_logs - location, spread)
            total = (ended - self.event_logs) @ self.event_weights
            total = total + others @ self.other_weights
        return np.where(np.isfinite(total), total, -np.inf)

    def maximise(self, family: str) -> "Clock | None":
        """The best law of a family; None when the likelihood has no maximum."""
        if family == "exponential":
            rate = self.events / self.exposure
            top = float(self("weibull", np.array([-np.log(rate), 0])))
            return Clock(family, np.array([rate]), top)
        point, step, reached = self._start(family), np.zeros(2), -np.inf
        for _ in range(300):
            if not -25 < point[1] < 4 or abs(point[0]) > 500:
                break
            units = np.array([np.exp(point[1]), 1])
            value, slope, curvature = self._derivatives(family, point, units)
            if value < reached - 1e-9 * self.events or not np.isfinite(curvature).all():
                step = step / 2
                point = point - step
                continue
            # Taking the eigenvalues' sizes keeps the step uphill far from the top.
            sizes, axes = np.linalg.eigh(curvature)
            inverse = axes / np.maximum(abs(sizes), 1e-9) @ axes.T
            newton = inverse @ slope
            step = units * newton / max(1, abs(newton).max() / 2)
            point, reached = point + step, value
            if abs(newton).max() < 1e-4 and sizes.min() > 0:
                to_logs = _TO_PARAMETERS[family]
                covariance = (to_logs * units) @ inverse @ (to_logs * units).T
                top = value + slope @ newton / 2
                return Clock(family, np.exp(to_logs @ point), top, covariance)
        return None

    def _start(self, family: str) -> np.ndarray:
        """The exponential fit or, if it is better, the moments of the events' logs."""
        mean = self.event_weights @ self.event_logs / self.events
        variance = self.event_weights @ (self.event_logs - mean) ** 2 / self.events
        spread = max(variance**0.5, 1e-10) * (0.78 if family == "weibull" else 1)
        shift = {"weibull": 0.58 * spread, "gamma": variance / 2}.get(family, 0)
        exponential = [np.log(self.exposure / self.events), 0]
        starts = np.array([exponential, [mean + shift, min(np.log(spread), 3)]])
        return starts[self(family, starts.T).argmax()]

    def _derivatives(
        self, family: str, point: np.ndarray, units: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Value, gradient and minus the Hessian, by central differences."""
        values = self(family, point[:, None] + units[:, None] * _STENCIL)
        with np.errstate(invalid="ignore"):
            up, down = values[1::2] - values[0], values[2::2] - values[0]
            first, second, both = -(up + down) / _STEP**2
            mixed = (both - first - second) / 2
            slope = (up - down)[:2] / (2 * _STEP)
        return float(values[0]), slope, np.array([[first, mixed], [mixed, second]])

    def intervals(self, clock: "Clock", level: float) -> np.ndarray:
        """Likelihood-ratio limits, a row for each parameter of a fitted clock."""
        z, logs = stats.norm.isf((1 - level) / 2), np.log(clock.values)
        if clock.covariance is None:
            errors = np.array([self.events**-0.5])
        else:
            errors = np.sqrt(np.diag(clock.covariance))

        def limit(index: int, step: float) -> float:
            def excess(shift: float) -> float:
                return np.sqrt(max(2 * self._loss(clock, index, shift), 0)) - z

            # With this many events the log-likelihood is a parabola.
            if self.events > 2000:
                return step
            near, far = 0.0, step
            while excess(far) < 0:
                if abs(far) > 50:
                    return np.sign(far) * np.inf
                near, far = far, 2 * far
            return optimize.brentq(excess, near, far, xtol=1e-6 * abs(step))

        shifts = [[limit(i, -z * e), limit(i, z * e)] for i, e in enumerate(errors)]
        return np.exp(logs[:, None] + shifts)

    def _loss(self, clock: "Clock", index: int, shift: float) -> float:
        """The least log-likelihood lost when one log-parameter moves by ``shift``."""
        if clock.covariance is None:
            return self.events * (np.expm1(shift) - shift)
        to_point = np.linalg.inv(_TO_PARAMETERS[clock.family])
        along = clock.covariance[index] / clock.covariance[index, index]
        guess = to_point @ (np.log(clock.values) + shift * along)
        free = to_point[:, 1 - index] * clock.covariance[1 - index, 1 - index] ** 0.5

        def loss(move: float) -> float:
            value = self(clock.family, guess + move * free)
            return np.log1p(np.clip(clock.log_likelihood - value, 0, 1e300))

        return np.expm1(optimize.minimize_scalar(loss, (0, 0.1), tol=1e-4).fun)


@dataclass
class Clock:
    """A fitted law: its family and the values of that family's PARAMETERS."""

    family: str
    values: np.ndarray
    log_likelihood: float
    covariance: np.ndarray | None = None  # of the logarithms of the values

    @property
    def parameters(self) -> dict[str, float]:
        names = PARAMETERS.get(self.family, ["probability", "mean"])
        return dict(zip(names, self.values, strict=True))

    @property
    def aic(self) -> float:
        return 2 * len(self.values) - 2 * self.log_likelihood

    def cumulative_hazard(self, ages: np.ndarray) -> np.ndarray:
        if self.family == "exponential":
            return self.values[0] * ages
        point = np.linalg.solve(_TO_PARAMETERS[self.family], np.log(self.values))
        with np.errstate(all="ignore"):
            u = np.log(ages) - point[0]
            return -_log_survival(self.family, u, np.exp(point[1]))
