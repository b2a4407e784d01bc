"""Curves with error estimates: exact sharp parts plus an inverted remainder."""

import math
from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np

from ..checks import Array
from .fourier import CUT, FEWEST_TERMS, Line
from .layers import QUICK_TERMS, Layers
from .quantity import SMALLEST_RELATIVE, Estimate, Quantity
from .refinement import Inverse, Problem
from .ripples import Ripples, rungs
from .sawtooth import Sawtooth
from .sharp import Copies, Sharp

_INSTANT = 1e-280  # shorter times overflow their transforms, and count as 0


class Curves:
    """A quantity as a function of time; calls share the work that they can."""

    def __init__(self, quantity: Quantity) -> None:
        self.quantity, self.network = quantity, quantity.network
        # Memory grows as the terms times these rows, and is held to about 1 GB.
        rows = len(self.network.edges) + self.network.size + quantity.columns
        self.most = FEWEST_TERMS * 2 ** int(min(max(math.log2(8192 / rows), 2), 9))
        self.horizon = -1.0

    def __call__(self, times: Array) -> Estimate:
        network, shape = self.network, (times.size, self.quantity.columns)
        if times.max(initial=0) * CUT > self.horizon:
            self._prepare(times)
        result = Estimate(np.zeros(shape), np.zeros(shape), np.full(shape, math.inf))
        far = times * CUT > self.far
        listed = (times + network.slack(times) < self.sharp.table.reach) & ~far
        exact = (times < _INSTANT) | (network.fixed.all() & listed)
        result.values[exact] = self._jumps(times[exact])
        bands = 2 * rungs(network, np.maximum(times, _INSTANT)) + far
        for band in np.unique(bands[~exact]):
            rows = np.flatnonzero((bands == band) & ~exact)
            found = self._band(times[rows], far=band % 2)
            for own, given in zip(result, found, strict=True):
                own[rows] = given
        return result

    def _prepare(self, times: Array) -> None:
        """List the sharp parts, up to the time `far` at which a sawtooth takes over."""
        network, changes, self.far = self.network, self.quantity.changes, math.inf
        self.horizon = times.max(initial=0) * CUT
        horizons = [self.horizon]
        if periodic := network.fixed.any():
            self.sawtooth = Sawtooth(network, changes)
            if self.sawtooth.depth and 2 * self.sawtooth.onset < self.horizon:
                horizons.insert(0, self.sawtooth.onset)
        for horizon in horizons:
            self.sharp = Sharp(network, changes, horizon)
            reach = min(horizon, self.sharp.table.reach)
            if periodic and reach < self.horizon:
                self.far_error = self.sawtooth.error(self.sharp.table)
                if self.far_error < (1e-8 if horizon < self.horizon else math.inf):
                    self.far = reach
                    break
        if self.quantity.order >= 0:
            self.sharp.add_bends(times[times < self.far])
        depth = self.sharp.depth
        if self.far < math.inf:
            depth = min(self.sawtooth.depth, max(depth, 0))
        self.ripples = Ripples(network, depth, self.most)

    def _jumps(self, times: Array) -> Array:
        """The curves as they would be if no random time ever ended."""
        order, initial = self.quantity.order, self.quantity.initial
        total = self.sharp.steps.values(times, self.network.slack(times), order)
        return total if order > 0 else total + np.outer(times**-order, initial)

    def _band(self, times: Array, far: bool) -> Estimate:
        """The curves at times that lie within a factor of eight of each other."""
        network, quantity, order = self.network, self.quantity, self.quantity.order
        top, slack = times.max(), network.slack(times)
        known, parts = np.zeros((times.size, quantity.columns)), []
        most, unlisted = self.most, self.sharp.table.unlisted(times)
        if far:
            known = self.sawtooth.values(times, order)
            most = min(most, top // self.sawtooth.period)
            unlisted = np.full(times.size, self.far_error)
        elif network.rough:
            parts = self.sharp.between(times.min() / 2, CUT * top)
            known = sum((part.values(times, slack, order) for part in parts), known)
        jump = np.abs(quantity.changes[network.fixed]).max(axis=0, initial=0)
        floor = unlisted[:, None] * (network.shortest**-order * jump)
        # Before a curve can move at all, its value is known.
        early = (times + (slack if order > 0 else -slack))[:, None] < quantity.onset
        least = np.where(early, math.inf, floor / 4)

        def aim(rows: Array, values: Array) -> Array:
            return np.maximum(quantity.tolerances(times[rows], values)[1], least[rows])

        ripples = self.ripples.hidden(times) + self.ripples.restarted(times)
        spectra, ripples = partial(self._spectra, parts), quantity.amplitudes(ripples)
        problem = Problem(spectra, top, times, known, aim, ripples, network.rough)
        if network.rough and not far:
            values, errors, noise, _ = self._near_corners(problem, aim)
        else:
            values, errors, noise, _ = problem.solve(most)

        allowed, wanted = quantity.tolerances(times, values)
        # Four digits are owed to a small value, as far as round-off allows.
        owed = np.abs(values) > np.maximum(errors, SMALLEST_RELATIVE * quantity.unit)
        owed &= errors > 4 * np.maximum(wanted, noise)
        allowed = np.where(owed, np.minimum(4 * wanted, allowed), allowed)
        doubt = sum(edge.factor * edge.delay.doubt for edge in network.edges)
        errors = errors + noise + floor + doubt * np.abs(values)
        if early.any():
            values, errors = (
                np.where(early, self._jumps(times), values),
                errors * ~early,
            )
        return Estimate(values, errors, allowed)

    def _near_corners(self, problem: Problem, aim: Callable[..., Array]) -> Inverse:
        """Solve with few terms; then by layers; then with as many terms as allowed."""
        network, top = self.network, problem.top
        found = problem.solve(min(self.most, QUICK_TERMS))
        doubtful = ~found.settled
        if top > 200 * network.shortest:
            # Just after a corner, a brief stay can hide between the terms.
            doubtful |= network.since_corner(problem.times) < top / 200
        if doubtful.any():
            aims = aim(np.arange(doubtful.size), found.values)
            layers = Layers(self.quantity, self.ripples, top)
            layers.improve(found, np.flatnonzero(doubtful), problem.times, aims)
        rows = np.flatnonzero(~found.settled)
        if rows.size and self.most > QUICK_TERMS:
            again = problem.solve(self.most, 2 * QUICK_TERMS, rows)
            smaller = again.errors[rows].max(axis=1) < found.errors[rows].max(axis=1)
            better = rows[again.settled[rows] | smaller]
            found.put(better, again, better)
        return found

    def _spectra(self, parts: list[Copies], line: Line) -> tuple[Array, Array]:
        """The transforms of the curves, less the sharp `parts`."""
        q, leak = self.network.transforms(line)
        u = self.network.entries(q, leak, self.network.start)
        whole, sharp = (
            self.quantity.collect(u, q, leak),
            (-p.transform(line) for p in parts),
        )
        return self.quantity.spectra(line, chain([whole], sharp))
