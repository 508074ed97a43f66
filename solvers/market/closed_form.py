"""The mark-up that is best for one segment alone, by Lambert's W."""

from dataclasses import dataclass

import numpy as np

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array


@dataclass(frozen=True)
class Alone:
    """For each segment, when some of a firm's options are repriced and every other price is held."""

    rest: Array
    """r, what the firm would earn from a lessee without those options."""
    at_cost: Array
    """For each of them, a = (v − c)/σ − log D, where D is the logit's denominator without them."""
    profit: Array
    """The most that it can earn from a lessee with them: r + σ·W(Σ exp(a − r/σ − 1))."""
    markup: Array
    """σ more than that. It is the same for all those options."""


def best_alone(demand: Demand, firm: Firm, prices: Array, repriced: Array) -> Alone:
    odds, held = demand.log_odds_at_cost(prices, repriced), firm.own[~np.isin(firm.own, repriced)]
    rest = (prices - demand.cost)[held] @ np.exp(odds[held])
    # Wright's ω(x) is W(exp(x)), without the exponential.
    profit = rest + demand.spread * special.wrightomega(np.logaddexp.reduce(odds[repriced]) - rest / demand.spread - 1)
    return Alone(rest, odds[repriced], profit, profit + demand.spread)
