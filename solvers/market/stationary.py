"""Prices at which every firm's profit is flat in its own. An equilibrium that best responses miss is among them."""

from collections.abc import Iterator, Sequence

import numpy as np

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array
from leasepm.solvers.market.local import is_spent
from leasepm.solvers.work import WorkLimit

_STARTS = 100
"""Seeded, so that results repeat."""
_SOLVED, _SAME = 1e-9, 1e-5
"""Of the narrowest spread: the error in a solution, and the distance between two that count as one."""
_LEAST_STEP = 1e-13
"""Relative. It is near rounding, so that a start ends on its error and not on this."""
_WORK_PER_TRIAL = (1e-4, 3e-5)
"""Nominal seconds: a fixed part, and a part for each firm."""


def stationary_prices(demand: Demand, firms: Sequence[Firm], prices: Array, work: WorkLimit) -> Iterator[Array]:
    from scipy.optimize import root

    free, unit = np.concatenate([firm.free for firm in firms]), demand.spread.min()

    def priced(markups: Array) -> Array:
        moved = prices.copy()
        moved[free] = demand.cost[free] + unit * markups
        return moved

    def errors(markups: Array) -> Array:
        """A slope is 0 where the mark-up is the mean of the σ_s + R_s, weighted by the leases over σ_s."""
        work.spend(_WORK_PER_TRIAL[0] + _WORK_PER_TRIAL[1] * len(firms))
        if is_spent(work) or not np.abs(markups).max() < highest**2:
            raise _Abandoned
        odds = demand.log_odds(moved := priced(markups))
        earned = (moved - demand.cost)[:, None] * np.exp(odds)
        weights = special.softmax(odds + np.log(demand.weight) - np.log(demand.spread), axis=1)
        means = [weights[firm.free] @ (demand.spread + earned[firm.own].sum(axis=0)) for firm in firms]
        return markups - np.concatenate(means) / unit

    highest = (max((demand.value - demand.cost[:, None])[free].max(), 0.0) + 2 * demand.spread.max()) / unit
    found: list[Array] = []
    for markups in highest ** np.random.default_rng(0).random((_STARTS, len(firms))):
        try:
            solved = root(errors, np.repeat(markups, [len(firm.free) for firm in firms]), tol=_LEAST_STEP)
        except _Abandoned:
            continue
        if np.abs(solved.fun).max() <= _SOLVED and all(np.abs(solved.x - other).max() > _SAME for other in found):
            found.append(solved.x)
            yield priced(solved.x)


class _Abandoned(Exception):
    """The work is spent, or a start has led far beyond any price that could pay."""
