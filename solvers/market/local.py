"""Better prices near the present ones: by Ipopt on a firm's NLP, and by moving one price at a time."""

from collections.abc import Sequence

import numpy as np

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.market.nlp import price_model
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array
from leasepm.solvers import backends
from leasepm.solvers.backends.program import Program, Settings
from leasepm.solvers.market.closed_form import best_alone
from leasepm.solvers.work import WorkLimit

_MOST_SWEEPS = 60
"""Responses that converge at all gain a digit in a sweep or two."""
_SETTLED = 1e-11
"""Of the narrowest spread: a smaller move counts as none."""
_ROUNDING = 8 * np.finfo(float).eps
_AROUND_A_PEAK = np.array([-8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8])[:, None]
"""In spreads. A segment's pull on a price changes only within a few of its own best price."""
_WORK_PER_RESPONSE, _WORK_PER_NLP = 8e-4, 2.0
"""Nominal seconds: what one takes, and the most that one may take."""
_SECONDS_PER_TERM = 5e-4
"""To build and differentiate the NLP, which cannot be stopped at a time limit."""


def solve_nlp(demand: Demand, firm: Firm, prices: Array, work: WorkLimit) -> Array:
    """Ipopt's prices for the firm, unless they earn less."""
    if work.seconds_left < _SECONDS_PER_TERM * len(firm.own) * len(demand.spread):
        return prices
    m = price_model(demand, firm, prices)
    variables, money = [m.p[i] for i in firm.free.tolist()], float(demand.spread.min())
    leases = float(demand.shares(prices)[firm.free].sum(axis=0) @ demand.weight)
    unit = max(money * leases, demand.least_size)
    program = Program(variables, [money] * len(variables), [], -m.profit.expr, unit, [])
    outcome, _ = backends.run("ipopt", program, Settings(work.seconds_left, work_limit=_WORK_PER_NLP))
    work.spend(outcome.work)
    found = np.array([m.p[i].value for i in m.options])
    return found if demand.profit(firm, found) >= demand.profit(firm, prices) else prices


def respond(demand: Demand, firms: Sequence[Firm], prices: Array, work: WorkLimit) -> tuple[Array, bool]:
    """Move each free price in turn to its firm's best, and say whether they came to rest.

    This also prices the options that are leased too seldom for Ipopt, or the gap, to notice.
    """
    prices, seen = prices.copy(), list[Array]()
    for _ in range(_MOST_SWEEPS):
        seen.append(prices.copy())
        for firm in firms:
            prices = _moved_together(demand, firm, prices)
            for option in firm.free:
                prices[option] = _best_price(demand, firm, prices, option)
            work.spend(_WORK_PER_RESPONSE * len(firm.free))
        is_same = (np.abs(prices - seen) <= _SETTLED * demand.spread.min() + _ROUNDING * np.abs(prices)).all(axis=1)
        if is_same.any() or is_spent(work):
            return prices, bool(is_same[-1])
    return prices, False


def is_spent(work: WorkLimit) -> bool:
    return work.seconds_left <= 0 or work.work_left <= 0


def _moved_together(demand: Demand, firm: Firm, prices: Array) -> Array:
    """To one segment's best mark-up, if that earns more. One at a time, like options rise only a spread a move."""
    if len(firm.free) == 1:
        return prices
    choices = np.tile(prices, (1 + len(demand.spread), 1))
    choices[1:, firm.free] = demand.cost[firm.free] + best_alone(demand, firm, prices, firm.free).markup[:, None]
    return max(choices, key=lambda choice: demand.profit(firm, choice))


def _best_price(demand: Demand, firm: Firm, prices: Array, option: int) -> float:
    """The option adds Σ_s weight·share·(mark-up − r) to the profit. Its maxima lie between the segments' own."""
    from scipy.optimize import brentq

    alone, spread = best_alone(demand, firm, prices, np.array([option])), demand.spread
    log_weight = np.log(demand.weight)

    def terms(markups: Array) -> tuple[Array, Array, Array]:
        odds = alone.at_cost[0] - markups[..., None] / spread
        return log_weight + special.log_expit(odds), special.expit(-odds), markups[..., None] - alone.rest

    def slope(markups: Array) -> Array:
        """Over the largest segment's leases, so that it keeps its sign however few they are."""
        log_leases, others, gain = terms(np.asarray(markups))
        return (np.exp(log_leases - log_leases.max(-1, keepdims=True)) * (1 - others * gain / spread)).sum(-1)

    grid = np.unique(alone.markup + _AROUND_A_PEAK * spread)
    slopes = slope(grid)
    turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    exactly = {"xtol": _ROUNDING * spread.min(), "rtol": _ROUNDING, "disp": False}
    peaks = np.array([brentq(slope, grid[j], grid[j + 1], **exactly) for j in turns]) if len(turns) else grid
    log_leases, _, gain = terms(peaks)
    added = (np.exp(log_leases - log_leases.max()) * gain).sum(-1)
    return float(demand.cost[option] + peaks[added.argmax()])
