"""A function resolved into polynomial panels, which give its integral, its turns and its local algebra."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array, Value, bisect

DEGREE = 20
_NODES = chebyshev.chebpts1(DEGREE + 1)
_PROBES = np.concatenate([_NODES, [-1.0, 1.0]])
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE)).T
_AT_ENDS = chebyshev.chebvander(np.array([-1.0, 1.0]), DEGREE).T
_SCAN = -np.cos(np.linspace(0, np.pi, 97))
_HALVINGS_TO_ZERO = 100
_MAX_OPEN_PANELS = 20_000

WIDEST_SAMPLE_GAP = float(np.diff(_NODES).max() / 2)
"""As a share of a panel's width."""


def smallest_age(oldest: float) -> float:
    """Below this age, a function that is singular at 0 is taken to follow a power law."""
    return oldest * 2.0**-_HALVINGS_TO_ZERO


class Curve:
    """Chebyshev interpolants on half-open panels [edges[i], edges[i + 1]), accurate to `tolerance`.

    Panels are halved until they fit, which also pins down jumps and kinks, and then rejoined where they can be.
    """

    def __init__(self, function: Callable[[Array], Array], start: float, end: float, breaks: Any, panels: int) -> None:
        self._function, self._tiny = function, smallest_age(end)
        self.tolerance = 1e-12
        self.typical = float(np.median(function(start + (end - start) * (np.arange(101) + 0.5) / 101)))
        breaks = np.asarray(breaks, dtype=float)
        breaks = breaks[(breaks > start) & (breaks < end)]
        self._halve(np.union1d(np.linspace(start, end, panels + 1), breaks))
        self._rejoin(breaks)
        self._trim()
        self._integrals = chebyshev.chebint(self.coefficients, lbnd=-1, axis=1) * np.diff(self.edges)[:, None] / 2
        self._before = np.concatenate([[0.0], np.cumsum(self._integrals.sum(axis=1))[:-1]])
        self._integral_columns = np.ascontiguousarray(self._integrals.T)
        self._powers: dict[tuple[int, bool], list[float]] = {}

    def integral(self, t: Array) -> Array:
        """∫ from the start to each t."""
        panel = self.panel_at(t)
        twice_u = 2 * self._local(panel, t)
        # Clenshaw's recurrence, fetching one coefficient at a time: the bound calls this on millions of ages.
        constant, *higher = self._integral_columns
        term, above = np.zeros_like(twice_u), np.zeros_like(twice_u)
        for column in reversed(higher):
            term, above = column.take(panel) + twice_u * term - above, term
        return self._before[panel] + (constant.take(panel) + twice_u / 2 * term - above)

    def panel_at(self, t: Any) -> Any:
        return np.clip(np.searchsorted(self.edges, t, side="right") - 1, 0, len(self.edges) - 2)

    def polynomial(self, t: Value, near: float, integrated: bool = False) -> Value:
        """The function, or its integral, as algebra in `t` that holds on the panel around `near`."""
        panel = self.panel_at(near)
        if (panel, integrated) not in self._powers:
            series = (self._integrals if integrated else self.coefficients)[panel]
            self._powers[panel, integrated] = chebyshev.cheb2poly(series)[::-1].tolist()
        low, high = self.edges[panel : panel + 2].tolist()
        u = (t - (low + high) / 2) * (2 / (high - low))
        value, *rest = self._powers[panel, integrated]
        for coefficient in rest:
            value = value * u + coefficient
        return value + float(self._before[panel]) if integrated else value

    def sign_changes(self, order: int) -> Array:
        """Where the derivative of this order changes sign inside a panel."""
        curved = np.flatnonzero(self.coefficients[:, order + 1 :].any(axis=1))
        if curved.size == 0:
            return np.empty(0)
        series = chebyshev.chebder(self.coefficients[curved], order, axis=1)
        positive = series @ chebyshev.chebvander(_SCAN, series.shape[1] - 1).T > 0
        row, column = np.nonzero(positive[:, 1:] != positive[:, :-1])
        series, after = series[row], positive[row, column + 1]
        low, high = _SCAN[column], _SCAN[column + 1]
        u = bisect(lambda u: (_evaluate(series, u) > 0) == after, low, high)
        return self.edges[curved[row]] + (u + 1) / 2 * np.diff(self.edges)[curved[row]]

    def kinks(self) -> Array:
        """The inner edges at which the slope changes."""
        orders = np.arange(self.coefficients.shape[1])
        widths = np.diff(self.edges)
        leaving = self.coefficients @ orders**2 / widths
        entering = self.coefficients @ (orders**2 * -((-1) ** orders)) / widths
        change = np.abs(entering[1:] - leaving[:-1]) * np.maximum(widths[1:], widths[:-1])
        size = np.maximum(np.abs(self.coefficients[1:, 0]), self.typical)
        return self.edges[1:-1][change > 1e-4 * size]

    def _local(self, panel: Array, t: Array) -> Array:
        return 2 * (t - self.edges[panel]) / (self.edges[panel + 1] - self.edges[panel]) - 1

    def _fit(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """Each panel's coefficients, the error allowed on it, and whether it keeps to that."""
        width = (high - low)[:, None]
        last = np.nextafter(high, low)[:, None]
        t = np.clip(low[:, None] + width * (_PROBES + 1) / 2, np.maximum(low, self._tiny)[:, None], last)
        values = self._function(np.maximum(t, self._tiny).ravel()).reshape(t.shape)
        coefficients = values[:, :-2] @ _TO_COEFFICIENTS
        # Rounding t moves a steep function. The median slope ignores a jump, so that one is still found exactly.
        slope = np.median(np.abs(np.diff(values[:, :-2])) / np.diff(_NODES), axis=1) * 2 / width[:, 0]
        allowed = self.tolerance * np.maximum(values.max(axis=1), self.typical) + 8 * np.spacing(high) * slope
        miss_at_ends = np.abs(coefficients @ _AT_ENDS - values[:, -2:]).max(axis=1)
        fits = (np.abs(coefficients[:, -3:]).max(axis=1) <= allowed) & (miss_at_ends <= 10 * allowed)
        return coefficients, allowed, fits

    def _halve(self, edges: Array) -> None:
        low, high = edges[:-1], edges[1:]
        starts, series = [], []
        while low.size:
            coefficients, allowed, fits = self._fit(low, high)
            fits |= np.nextafter(low, high) == high
            starts.append(low[fits])
            series.append(_without_noise(coefficients[fits], allowed[fits]))
            low, high = low[~fits], high[~fits]
            if low.size > _MAX_OPEN_PANELS:
                self._tolerate_noise(float(np.median(low)))
                continue
            cuts = [(low + high) / 2]
            if low.size and low[0] == 0:  # a power law at 0 needs every halving, so take them at once
                halvings = high[0] * 2.0 ** -np.arange(2, _HALVINGS_TO_ZERO)
                cuts += [halvings[halvings > self._tiny], np.array([self._tiny])]
            inner = np.unique(np.concatenate(cuts))
            low, high = np.sort(np.concatenate([low, inner])), np.sort(np.concatenate([inner, high]))
        order = np.argsort(np.concatenate(starts))
        self.edges = np.append(np.concatenate(starts)[order], edges[-1])
        self.coefficients = np.concatenate(series)[order]

    def _tolerate_noise(self, near: float) -> None:
        self.tolerance *= 30
        if self.tolerance > 1e-6:
            raise InputError(f"is too irregular to resolve near t = {near:.6g}; smooth it or use a table", "intensity")

    def _rejoin(self, breaks: Array) -> None:
        untried = ~np.isin(self.edges, breaks)
        parity = 0
        while untried[1:-1].any():
            parity = 1 - parity
            joints = np.flatnonzero(untried[1:-1]) + 1
            joints = joints[joints % 2 == parity]
            if joints.size == 0:
                continue
            low, high = self.edges[joints - 1], self.edges[joints + 1]
            coefficients, allowed, fits = self._fit(low, high)
            for part in (joints - 1, joints):  # the joined panel's own nodes could miss a narrow feature
                t = self.edges[part] + (self.edges[part + 1] - self.edges[part]) * (_NODES[:, None] + 1) / 2
                joined = _evaluate(coefficients, 2 * (t - low) / (high - low) - 1)
                separate = chebyshev.chebvander(_NODES, DEGREE) @ self.coefficients[part].T
                fits &= np.abs(joined - separate).max(axis=0) <= 10 * allowed
            untried[joints] = False
            self.coefficients[joints[fits] - 1] = _without_noise(coefficients[fits], allowed[fits])
            self.edges, untried = np.delete(self.edges, joints[fits]), np.delete(untried, joints[fits])
            self.coefficients = np.delete(self.coefficients, joints[fits], axis=0)

    def _trim(self) -> None:
        used = np.flatnonzero(self.coefficients.any(axis=0))
        self.coefficients = self.coefficients[:, : used[-1] + 1 if used.size else 1].copy()


def _without_noise(coefficients: Array, allowed: Array) -> Array:
    """Zero the trailing coefficients that are rounding error, so that a line stays a line."""
    significant = np.abs(coefficients) > allowed[:, None] / 10
    significant[:, 0] = True
    return coefficients * np.logical_or.accumulate(significant[:, ::-1], axis=1)[:, ::-1]


def _evaluate(series: Array, u: Array) -> Array:
    """Row i of `series` at u[..., i]."""
    return chebyshev.chebval(u, series.T, tensor=False)
