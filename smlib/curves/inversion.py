"""Curves with error estimates: exact sharp parts plus an inverted remainder."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import Array, warn_accuracy
from .fourier import CUT, PERIOD, Line
from .network import Network
from .ripples import FEWEST_TERMS, Ripples, rungs
from .sharp import Sawtooth, Sharp

SMOOTH_TOLERANCE, ROUGH_TOLERANCE = 1e-8, 1e-6
SMALLEST_RELATIVE = 1e-9  # values down to this get four correct digits
_INSTANT = 1e-290  # shorter times overflow their transforms, and count as 0
_ROUND_OFF = 4e-16


class Estimate(NamedTuple):
    """Values with their estimated and their allowed errors, a row a time."""

    values: Array
    errors: Array
    allowed: Array

    def checked(self, times: Array) -> Array:
        """The values, with a warning if any may miss its tolerance."""
        missed = ~(self.errors <= self.allowed)
        if missed.any():
            worst = np.argmax(np.where(missed, self.errors, -1))
            row, count = worst // missed.shape[1], missed.any(axis=1).sum()
            warn_accuracy(
                f"the estimated error is {self.errors.flat[worst]:.0e} at "
                f"t = {times[row]:.6g}, above the tolerance of "
                f"{self.allowed.flat[worst]:.0e} ({count} of {times.size} times miss "
                "it); pass a larger tol to accept this, or check by simulation"
            )
        return self.values


class Curves:
    """Expected values over time, their slopes (`order` 1) or their integrals (−1).

    Column k is worth `worth[i, k]` in state i or, if `per_jump`, gains `worth[e, k]`
    at each use of edge e.
    """

    def __init__(
        self,
        network: Network,
        worth: Array,
        tol: float | None,
        order: int = 0,
        per_jump: bool = False,
    ) -> None:
        self.network, self.worth, self.tol = network, worth, tol
        self.order, self.per_jump = order, per_jump
        if per_jump:
            self.changes, self.initial = worth, np.zeros(worth.shape[1])
            onsets = network.earliest[network.sources]
            onsets = onsets + [edge.delay.first for edge in network.edges]
        else:
            self.changes = worth[network.targets] - worth[network.sources]
            self.initial, onsets = network.start @ worth, network.earliest
        self.onset = np.where(worth != 0, onsets[:, None], math.inf).min(
            axis=0, initial=math.inf
        )
        self.unit = np.abs(worth).max(axis=0, initial=0)
        rows = len(network.edges) + network.size + worth.shape[1]
        self.most_terms = FEWEST_TERMS * 2 ** int(np.clip(math.log2(8192 / rows), 2, 9))
        self.horizon = -1.0

    def __call__(self, times: Array) -> Estimate:
        network, shape = self.network, (times.size, self.worth.shape[1])
        if times.max(initial=0) * CUT > self.horizon:
            self._prepare(times)
        values, errors = np.zeros(shape), np.zeros(shape)
        allowed = np.full(shape, math.inf)
        far = np.zeros(times.size, dtype=bool)
        if self.sawtooth:
            far = times * CUT >= self.sharp.table.reach
        listed = (times + network.slack(times) < self.sharp.table.reach) & ~far
        exact = (times < _INSTANT) | (network.fixed.all() & listed)
        if exact.any():
            values[exact] = self._jumps(times[exact])
        bands = 2 * rungs(network, np.maximum(times, _INSTANT)) + far
        for band in np.unique(bands[~exact]):
            rows = np.flatnonzero((bands == band) & ~exact)
            found = self._band(times[rows], band // 2, band % 2)
            values[rows], errors[rows], allowed[rows] = found
        return Estimate(values, errors, allowed)

    def _prepare(self, times: Array) -> None:
        self.horizon = times.max(initial=0) * CUT
        self.sharp = Sharp(self.network, self.changes, self.horizon)
        self.sawtooth = None
        if self.sharp.depth < 0 and (sawtooth := Sawtooth(self.sharp)).usable:
            self.sawtooth = sawtooth
        if self.order >= 0:
            self.sharp.add_bends(times)
        depth = 0 if self.sawtooth else self.sharp.depth
        self.ripples = Ripples(self.network, depth, self.most_terms)

    def _jumps(self, times: Array) -> Array:
        """The curves as they would be if no random time ever ended."""
        steps = self.sharp.steps.values(times, self.network.slack(times), self.order)
        return (
            steps + np.outer(times**-self.order, self.initial)
            if self.order < 1
            else steps
        )

    def _band(self, times: Array, rung: int, far: bool) -> Estimate:
        """Times within a factor of eight: double the terms until each has settled."""
        network, top, slack = self.network, times.max(), self.network.slack(times)
        known = np.zeros((times.size, self.worth.shape[1]))
        parts = []
        if network.rough and not far:
            parts = [self.sharp.steps, *self.sharp.bends]
            parts = [part.between(times.min() / 2, CUT * top) for part in parts]
            parts = [part for part in parts if part.times.size]
            known = sum((p.values(times, slack, self.order) for p in parts), known)
        most, floor = self.most_terms, self.sharp.table.unlisted(times)
        if far and self.sawtooth:
            most = min(most, top / self.sawtooth.period)
            floor = np.full(times.size, self.sawtooth.error)
            if self.order < 1:
                known += self.sawtooth.values(
                    Line(top, 4 * FEWEST_TERMS), times, self.order
                )
        doubt = sum(edge.factor * edge.delay.doubt for edge in network.edges)
        floor = np.outer(floor * self._scale(network.shortest), self._jump_unit())
        hidden = self.ripples.hidden(times, rung)
        early = times[:, None] + slack[:, None] * (1 if self.order > 0 else -1)
        early = early < self.onset

        result = Estimate(*np.zeros((3, *known.shape)))
        rows, terms, history = np.arange(times.size), FEWEST_TERMS, []
        while True:
            line, t = Line(top, terms), times[rows]
            spectra = self._spectra(line)
            size = np.abs(spectra)
            for part in parts:
                sharp = part.transform(line)
                spectra, size = spectra - sharp, size + np.abs(sharp)
            factor = 1 / line.s ** (1 - self.order)
            values, last, before = line.invert(spectra * factor, t)
            values += known[rows]
            noise = np.outer(line.gain(t), _ROUND_OFF * (size @ np.abs(factor)))
            ratio = last / np.maximum(before, 1e-300)
            slow = np.minimum(ratio, 0.8)
            errors = last * np.maximum(1, slow / (1 - slow))
            if network.rough:
                history.append(np.zeros(known.shape))
                history[-1][rows] = values
                on_corner = _near(network.corners, t, slack[rows])[:, None]
                if len(history) >= 4 and on_corner.any():
                    limit, change = _extrapolate([h[rows] for h in history[-6:]])
                    better = on_corner & (ratio < 0.9) & (change < errors)
                    values[better], errors[better] = limit[better], change[better]
            if early.any():
                values = np.where(early[rows], self._jumps(t), values)
                errors[early[rows]] = 0

            allowed, wanted = self._tolerances(t, values)
            wanted = np.maximum(wanted, noise)
            unsettled = (errors > np.maximum(wanted, floor[rows] / 4)).any(axis=1)
            unseen = np.zeros(values.shape)
            for step, amplitude in hidden:
                if step < 0.99 * line.step:
                    ripple = np.outer(amplitude[rows] * self._scale(step), self.unit)
                    unseen += ripple
                    if step * most > 0.99 * PERIOD * top:
                        unsettled |= (ripple > wanted / 4).any(axis=1)
            # Four digits are asked of a small value only as far as round-off allows.
            few_digits = np.abs(values) > np.maximum(
                errors, SMALLEST_RELATIVE * self.unit
            )
            allowed = np.where(
                few_digits & (errors > 4 * wanted),
                np.minimum(4 * wanted, allowed),
                allowed,
            )
            extra = noise + unseen + floor[rows] + doubt * np.abs(values)
            result.values[rows], result.allowed[rows] = values, allowed
            result.errors[rows] = errors + extra * ~early[rows]
            rows, terms = rows[unsettled], 2 * terms
            if not rows.size or terms > most:
                return result

    def _spectra(self, line: Line) -> Array:
        """The Laplace–Stieltjes transforms of the expected values."""
        q, leak = self.network.transforms(line)
        u = self.network.entries(q, leak, self.network.start)
        flows = u[self.network.sources] * q if self.per_jump else u * leak
        return (self.worth.T @ flows.view(float)).view(complex)

    def _jump_unit(self) -> Array:
        return np.abs(self.changes[self.network.fixed]).max(axis=0, initial=0)

    def _scale(self, duration: float) -> float:
        """What a wiggle of size one, lasting `duration`, does to these curves."""
        return duration**-self.order

    def _tolerances(self, times: Array, values: Array) -> tuple[Array, Array]:
        """The error that is allowed, and the smaller one that is aimed at."""
        if self.tol is not None:
            return np.full(values.shape, self.tol), np.full(values.shape, self.tol / 2)
        tol = ROUGH_TOLERANCE if self.network.rough else SMOOTH_TOLERANCE
        size, shortest = np.abs(values), self.network.shortest
        if self.order > 0:
            allowed = tol * np.maximum(size, 1 / np.minimum(times, shortest)[:, None])
            return allowed, allowed / 2
        unit = np.outer(np.minimum(times, shortest) ** -self.order, self.unit)
        allowed = tol * np.maximum(unit, size / 100)
        if self.order < 0:
            return allowed, allowed / 2
        digits = np.maximum(2e-5 * size, (SMALLEST_RELATIVE * unit - size) / 2)
        return allowed, np.minimum(allowed / 2, digits)


def _near(points: Array, times: Array, slack: Array) -> Array:
    low, high = np.searchsorted(points, [times - slack, times + slack])
    return low < high


def _extrapolate(values: list[Array]) -> tuple[Array, Array]:
    """The limit of a sum of geometric sequences (Wynn's rule), and its last change."""
    older, table = np.zeros((len(values) + 1, *values[0].shape)), np.array(values)
    limit, change = table[-1], np.full(values[0].shape, math.inf)
    with np.errstate(all="ignore"):
        while len(table) >= 4:
            for _ in range(2):
                older, table = table, older[1 : len(table)] + 1 / np.diff(table, axis=0)
            step = 4 * np.abs(table[-1] - table[-2])
            limit = np.where(step < change, table[-1], limit)
            change = np.fmin(step, change)
    return limit, change
