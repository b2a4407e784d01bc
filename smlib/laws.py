"""The laws of holding times."""

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from . import bisection, checks, quadrature
from .checks import Array
from .exact import has_symbols, is_symbolic, square_root, tidy, to_exact, to_float
from .quadrature import Function

Seed = int | np.random.Generator | None


class Law(ABC):
    """A law on [0, ∞), with the method names of `scipy.stats`.

    A law is wholly discrete or wholly continuous. Each has ``cdf``, ``sf``,
    ``pdf``, ``ppf``, ``isf``, ``rvs``, ``mean``, ``var``, ``std``, ``moment``,
    ``support`` and ``transform``.
    """

    discrete = False
    _parameters: tuple[Any, ...] = ()

    @abstractmethod
    def cdf(self, x: Any) -> Any:
        """Pr(T ≤ x)."""

    @abstractmethod
    def sf(self, x: Any) -> Any:
        """Pr(T > x)."""

    @abstractmethod
    def pdf(self, x: Any) -> Any:
        """The density."""

    @abstractmethod
    def ppf(self, q: Any) -> Any:
        """The least x with Pr(T ≤ x) ≥ q."""

    @abstractmethod
    def moment(self, order: int) -> Any:
        """E[T^order]."""

    @property
    def symbolic(self) -> bool:
        """Whether a parameter is a SymPy expression, so that results are exact."""
        return is_symbolic(*self._parameters)

    def numeric(self) -> "Law":
        """The same law with floats for parameters."""
        return self

    def isf(self, q: Any) -> Any:
        """The least x with Pr(T > x) ≤ q."""
        return self.ppf(1 - np.asarray(q))

    def rvs(self, size: Any = None, rng: Seed = None) -> Any:
        """Random times."""
        return self.ppf(np.random.default_rng(rng).random(size))

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible time."""
        return float(self.ppf(0.0)), float(self.ppf(1.0))

    def mean(self) -> Any:
        """E[T]."""
        return self.moment(1)

    def var(self) -> Any:
        """The variance."""
        mean = self.mean()
        return math.inf if mean == math.inf else self.expect(lambda x: (x - mean) ** 2)

    def std(self) -> Any:
        """The standard deviation."""
        return square_root(self.var())

    def transform(self, s: Any) -> Any:
        """The Laplace–Stieltjes transform E[exp(−sT)]."""
        if is_symbolic(s):
            s = to_float(s) if not has_symbols(s) else self._no_formula()
        return np.vectorize(lambda z: self.expect(lambda x: np.exp(-z * x)))(s)[()]

    def atoms(self) -> tuple[Array, Array]:
        """The times that have positive probability, ascending, and their masses."""
        return np.empty(0), np.empty(0)

    def breakpoints(self) -> Array:
        """The times at which the law is known not to be smooth."""
        points = self.atoms()[0] if self.discrete else np.array(self.support())
        return points[np.isfinite(points)]

    def expect(
        self,
        g: Function,
        lower: float = -np.inf,
        upper: float = np.inf,
        steps: ArrayLike = (),
    ) -> Any:
        """E[g(T); lower < T ≤ upper]. Name the times where g jumps in `steps`."""
        if not self.discrete:
            known = np.asarray(steps, dtype=float)
            return tidy(quadrature.expect(self.numeric(), g, lower, upper, known))
        times, masses = self.atoms()
        inside = (lower < times) & (times <= upper)
        return tidy(np.sum(g(times[inside]) * masses[inside]))

    def _wants_formula(self, x: Any) -> bool:
        return is_symbolic(x) or (has_symbols(*self._parameters) and np.isscalar(x))

    def _no_formula(self) -> NoReturn:
        raise ValueError(
            f"{self!r} has no formula in symbols; ask at numbers, or use "
            "Exponential, Erlang or Deterministic"
        )


class Erlang(Law):
    r"""The sum of `order` exponential phases, each with rate `rate`.

    .. math:: f(t) = \frac{\lambda^k t^{k-1}}{(k-1)!} e^{-\lambda t}

    Parameters
    ----------
    order : int
        The number of phases, k.
    rate, mean : float or SymPy expression
        Give one: the rate λ of a phase, or the mean k/λ of the whole time.

    Examples
    --------
    >>> sm.Erlang(2, rate=4).mean()
    0.5
    """

    def __init__(self, order: int, *, rate: Any = None, mean: Any = None) -> None:
        self.order = checks.whole(order, "order", least=1)
        if (rate is None) == (mean is None):
            raise ValueError("give exactly one of rate= and mean=")
        if rate is None:
            rate = self.order / checks.positive(mean, "mean")
        self.rate = checks.positive(rate, "rate")
        self._parameters = (self.rate,)

    def __repr__(self) -> str:
        return f"Erlang({self.order}, rate={_short(self.rate)})"

    def numeric(self) -> Law:
        return erlang(self.order, to_float(self.rate)) if self.symbolic else self

    def cdf(self, x: Any) -> Any:
        if self._wants_formula(x):
            return 1 - self.sf(x)
        y = self._phases(x)
        return -np.expm1(-y) if self.order == 1 else special.gammainc(self.order, y)

    def sf(self, x: Any) -> Any:
        if self._wants_formula(x):
            return sum(self._poisson_formula(k, x) for k in range(self.order))
        y = self._phases(x)
        return np.exp(-y) if self.order == 1 else special.gammaincc(self.order, y)

    def pdf(self, x: Any) -> Any:
        if self._wants_formula(x):
            return to_exact(self.rate) * self._poisson_formula(self.order - 1, x)
        y = np.minimum(self._phases(x), 1e300)
        log_density = special.xlogy(self.order - 1, y) - y - math.lgamma(self.order)
        return to_float(self.rate) * np.exp(log_density) * (np.asarray(x) >= 0)

    def ppf(self, q: Any) -> Any:
        return special.gammaincinv(self.order, q) / to_float(self.rate)

    def isf(self, q: Any) -> Any:
        return special.gammainccinv(self.order, q) / to_float(self.rate)

    def rvs(self, size: Any = None, rng: Seed = None) -> Any:
        scale = 1 / to_float(self.rate)
        return np.random.default_rng(rng).gamma(self.order, scale, size)

    def moment(self, order: int) -> Any:
        phases = range(self.order, self.order + checks.whole(order, "order"))
        return math.prod(k / self.rate for k in phases)

    def var(self) -> Any:
        return self.order / self.rate**2

    def transform(self, s: Any) -> Any:
        if self._wants_formula(s):
            rate, s = to_exact(self.rate), to_exact(s)
        else:
            rate, s = to_float(self.rate), np.asarray(s)
        return (rate / (rate + s)) ** self.order

    def _phases(self, x: ArrayLike) -> Array:
        return to_float(self.rate) * np.maximum(x, 0.0)

    def _poisson_formula(self, count: int, x: Any) -> Any:
        import sympy

        y = to_exact(self.rate) * to_exact(x)
        return y**count * sympy.exp(-y) / math.factorial(count)


class Exponential(Erlang):
    r"""The law without memory, :math:`\Pr(T > t) = e^{-\lambda t}`.

    Parameters
    ----------
    rate, mean : float or SymPy expression
        Give one, by keyword: the rate λ or the mean 1/λ.

    Examples
    --------
    >>> sm.Exponential(mean=16)
    Exponential(rate=0.0625)
    """

    def __init__(self, *, rate: Any = None, mean: Any = None) -> None:
        super().__init__(1, rate=rate, mean=mean)

    def __repr__(self) -> str:
        return f"Exponential(rate={_short(self.rate)})"


def erlang(order: int, rate: Any) -> Erlang:
    """The Erlang law, as an `Exponential` if it has one phase."""
    return Exponential(rate=rate) if order == 1 else Erlang(order, rate=rate)


class Empirical(Law):
    """The law that draws one of the observed times.

    Parameters
    ----------
    sample : array_like
        The observed times; a time may repeat.
    weights : array_like, optional
        Their relative weights; equal by default.

    Examples
    --------
    >>> repair = sm.Empirical([2, 2, 3, 9])
    >>> print(repair.mean(), repair.cdf(2))
    4.0 0.5
    """

    discrete = True

    def __init__(self, sample: ArrayLike, weights: ArrayLike | None = None) -> None:
        times = checks.durations(sample, "the sample")
        given = np.ones(times.size) if weights is None else weights
        masses = checks.durations(given, "the weights")
        if masses.shape != times.shape:
            raise ValueError(f"{times.size} times need as many weights")
        if not masses.sum() > 0:
            raise ValueError("the sample is empty, or all its weights are 0")
        self._times, which = np.unique(times[masses > 0], return_inverse=True)
        self._masses = np.bincount(which, masses[masses > 0]) / masses.sum()

    def __repr__(self) -> str:
        first, last = self.support()
        return f"Empirical({self._times.size} times from {first:g} to {last:g})"

    def atoms(self) -> tuple[Array, Array]:
        return self._times, self._masses

    def cdf(self, x: Any) -> Any:
        below = np.concatenate([[0], np.cumsum(self.atoms()[1])[:-1], [1]])
        return self._step_function(below, x)

    def sf(self, x: Any) -> Any:
        above = np.concatenate([[1], np.cumsum(self.atoms()[1][:0:-1])[::-1], [0]])
        return self._step_function(above, x)

    def pdf(self, x: Any) -> NoReturn:
        raise ValueError(f"{self!r} has no density; use cdf or sf")

    def ppf(self, q: Any) -> Any:
        times, q = self.atoms()[0], np.asarray(q, dtype=float)
        # Summed masses carry round-off: ten times 0.1 must reach each tenth.
        found = np.searchsorted(self.cdf(times)[:-1], q * (1 - 1e-13))
        return np.where((q >= 0) & (q <= 1), times[found], np.nan)[()]

    def support(self) -> tuple[float, float]:
        times = self.atoms()[0]
        return float(times[0]), float(times[-1])

    def moment(self, order: int) -> Any:
        return self.expect(lambda x: x ** checks.whole(order, "order"))

    def _step_function(self, levels: Array, x: Any) -> Any:
        x = np.asarray(self._no_formula() if has_symbols(x) else x, dtype=float)
        steps = np.searchsorted(self.atoms()[0], x, side="right")
        return np.where(np.isnan(x), np.nan, levels[steps])[()]


class Deterministic(Empirical):
    """A fixed time.

    Parameters
    ----------
    time : float or SymPy expression
        The duration; 0 makes a state that is left at once.

    Examples
    --------
    >>> sm.Deterministic(8).cdf([7.9, 8])
    array([0., 1.])
    """

    def __init__(self, time: Any) -> None:
        self.time = checks.non_negative(time, "a fixed time")
        self._parameters = (self.time,)

    def __repr__(self) -> str:
        return f"Deterministic({_short(self.time)})"

    def numeric(self) -> Law:
        return Deterministic(to_float(self.time)) if self.symbolic else self

    def atoms(self) -> tuple[Array, Array]:
        return np.array([to_float(self.time)]), np.ones(1)

    def cdf(self, x: Any) -> Any:
        if not self._wants_formula(x):
            return super().cdf(x)
        import sympy

        return sympy.Piecewise((0, to_exact(x) < to_exact(self.time)), (1, True))

    def sf(self, x: Any) -> Any:
        return 1 - self.cdf(x)

    def rvs(self, size: Any = None, rng: Seed = None) -> Any:
        return np.full(() if size is None else size, to_float(self.time))[()]

    def moment(self, order: int) -> Any:
        return self.time ** checks.whole(order, "order")

    def var(self) -> Any:
        return 0 * self.time

    def transform(self, s: Any) -> Any:
        if not self._wants_formula(s):
            return np.exp(-np.asarray(s) * to_float(self.time))
        import sympy

        return sympy.exp(-to_exact(s) * to_exact(self.time))


class Moments(Law):
    """A time of which only the first one or two moments are known.

    It answers what moments decide: long-run shares and rates, and the mean and
    variance of a first passage. Any other question is refused.

    Parameters
    ----------
    mean : float or SymPy expression
        E[T].
    second : float or SymPy expression, optional
        E[T²], which is the variance plus the squared mean.

    Examples
    --------
    >>> sm.Moments(mean=3, second=25).std()
    4.0
    """

    def __init__(self, mean: Any, second: Any = None) -> None:
        self._parameters = (checks.positive(mean, "mean"),)
        if second is None:
            return
        self._parameters += (checks.positive(second, "second"),)
        if not has_symbols(mean, second) and second < mean**2 * (1 - 1e-12):
            raise ValueError(
                f"second={second} is less than mean² = {mean**2}; it is E[T²], "
                "the variance plus the squared mean"
            )

    def __repr__(self) -> str:
        named = zip(("mean", "second"), self._parameters, strict=False)
        return f"Moments({', '.join(f'{name}={_short(x)}' for name, x in named)})"

    def moment(self, order: int) -> Any:
        if checks.whole(order, "order") > len(self._parameters):
            advice = "give second=" if order == 2 else "give a full law"
            raise ValueError(f"{self!r} does not decide moment {order}; {advice}")
        return (1.0, *self._parameters)[int(order)]

    def var(self) -> Any:
        variance = self.moment(2) - self.mean() ** 2
        return variance if self.symbolic else max(variance, 0.0)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ValueError(
            f"{self!r} gives only moments, and this question needs the whole law; "
            "choose one with these moments, such as a gamma law"
        )

    cdf = sf = pdf = ppf = transform = _refuse


class ScipyLaw(Law):
    """A frozen continuous `scipy.stats` distribution, as a `Law`."""

    # SciPy has exact formulas for these; elsewhere it may integrate to 1e-8 only.
    _EXACT_MOMENTS = frozenset({"gamma", "lognorm", "triang", "uniform", "weibull_min"})

    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen
        self.name = frozen.dist.name
        shapes = (frozen.dist.shapes or "").replace(",", " ").split()
        by_position = zip([*shapes, "loc", "scale"], frozen.args, strict=False)
        self.arguments = {"loc": 0, "scale": 1, **dict(by_position), **frozen.kwds}

    def __repr__(self) -> str:
        parts = [_short(value) for value in self.frozen.args]
        parts += [f"{key}={_short(value)}" for key, value in self.frozen.kwds.items()]
        return f"{self.name}({', '.join(parts)})"

    def cdf(self, x: Any) -> Any:
        return self._at(self.frozen.cdf, x)

    def sf(self, x: Any) -> Any:
        above = self._at(self.frozen.sf, x)
        if self.name == "exponweib":  # SciPy's formula loses the early failures.
            return np.where(above > 0.5, 1 - self.cdf(x), above)[()]
        return above

    def pdf(self, x: Any) -> Any:
        return self._at(self.frozen.pdf, x)

    def ppf(self, q: Any) -> Any:
        return self._at(self._inverse(upper=False), q)

    def isf(self, q: Any) -> Any:
        return self._at(self._inverse(upper=True), q)

    def rvs(self, size: Any = None, rng: Seed = None) -> Any:
        return self.frozen.rvs(size=size, random_state=np.random.default_rng(rng))

    def support(self) -> tuple[float, float]:
        first, last = self.frozen.support()
        return max(float(first), 0.0), float(last)

    def breakpoints(self) -> Array:
        loc, scale = self.arguments["loc"], self.arguments["scale"]
        corners = {"triang": "c", "trapezoid": "cd"}.get(self.name, "")
        inner = [loc + scale * self.arguments[corner] for corner in corners]
        return np.union1d(super().breakpoints(), inner)

    def moment(self, order: int) -> Any:
        order = checks.whole(order, "order")
        if order == 0 or (order <= 2 and self.name in self._EXACT_MOMENTS):
            return float(self.frozen.moment(order))
        return self.expect(lambda x: x**order)

    def _inverse(self, upper: bool) -> Function:
        if bisection.needed(self.frozen):
            return partial(bisection.quantiles, self, self._median, upper=upper)
        return self.frozen.isf if upper else self.frozen.ppf

    @cached_property
    def _median(self) -> float:
        return float(self.frozen.median())

    def _at(self, function: Function, x: Any) -> Any:
        if is_symbolic(x):
            x = self._no_formula() if has_symbols(x) else float(x)
        # Far in a tail SciPy overflows on its way to the right answer, 0 or 1.
        with np.errstate(over="ignore", divide="ignore"):
            return function(x)


def as_law(law: Any, name: str = "a law") -> Law:
    """Check a user's law, and wrap it if it is SciPy's. `name` is for messages."""
    if isinstance(law, Law):
        return law
    if isinstance(law, stats.rv_histogram):
        law = law.freeze()
    if isinstance(law, stats.rv_continuous):
        raise ValueError(f"{name} needs its parameters, as in stats.{law.name}(...)")
    if not isinstance(getattr(law, "dist", None), stats.rv_continuous):
        raise ValueError(
            f"{name} must be a frozen continuous scipy.stats distribution or one of "
            f"smlib's laws, not {law!r}; a fixed time is Deterministic(time), and "
            "a few possible times are Empirical(times, weights)"
        )
    wrapped = ScipyLaw(law)
    arguments = wrapped.arguments
    if any(np.ndim(value) or has_symbols(value) for value in arguments.values()):
        raise ValueError(f"{name}, {wrapped!r}, must have single numbers as parameters")
    with np.errstate(invalid="ignore"):
        first = law.support()[0]
    if np.isnan(first) or not np.isfinite([arguments["loc"], arguments["scale"]]).all():
        raise ValueError(
            f"{name}, {wrapped!r}, has a negative, NaN or invalid parameter"
        )
    # A law truncated at zero may start a rounding error below it.
    if first < -1e-14 * abs(arguments["loc"]):
        raise ValueError(
            f"{name}, {wrapped!r}, has mass below zero, and a time cannot be negative; "
            "use a law on [0, ∞), such as lognorm, gamma or truncnorm"
        )
    shape = {"expon": 1, "gamma": arguments.get("a"), "erlang": arguments.get("a")}
    shape["weibull_min"] = 1 if arguments.get("c") == 1 else None
    order = shape.get(wrapped.name)
    if order is not None and float(order).is_integer() and arguments["loc"] == 0:
        return erlang(int(order), 1 / float(arguments["scale"]))
    return wrapped


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
