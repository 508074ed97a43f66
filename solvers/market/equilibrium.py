"""Prices from which no firm can gain by moving alone. With one firm that has free prices, they are its best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.maths.algebra import Array
from leasepm.solvers.market.local import is_spent, respond, solve_nlp
from leasepm.solvers.market.search import Reply, best_reply
from leasepm.solvers.market.stationary import stationary_prices
from leasepm.solvers.work import WorkLimit

_MOST_MOVES = 6
"""From one start. Each takes a firm to another maximum, so more than a few mean a cycle."""
_NOTICED = 1e-9
"""A firm moves for a gain of this much of its profit, even within the gap, so that the gap does not choose prices."""


@dataclass(frozen=True)
class Outcome:
    prices: Array
    replies: dict[Firm, Reply]
    """To these prices."""
    interrupted: bool = False


def find_prices(demand: Demand, firms: Sequence[Firm], fixed: Array, gap: float, work: WorkLimit) -> Outcome:
    """Every one of `firms` has a free price. Where no equilibrium is reached, the last of them has moved last."""
    game = _Game(demand, firms, fixed, gap, work)
    try:
        return game.play() if firms else Outcome(fixed, {})
    except KeyboardInterrupt:
        game.interrupt()
        return game.outcome()


class _Game:
    def __init__(self, demand: Demand, firms: Sequence[Firm], fixed: Array, gap: float, work: WorkLimit) -> None:
        self._demand, self._firms, self._gap, self._work = demand, firms, gap, work
        # From below, a firm that leads reaches its price in one move. From above, firms undercut by a spread a move.
        self.prices = np.where(np.isnan(fixed), demand.cost + demand.spread.min(), fixed)
        self.interrupted = False
        self._known: dict[tuple[Firm, bytes], Reply] = {}

    def play(self) -> Outcome:
        if not (self._by_best_responses() or self._among_stationary_prices()):
            last = self._firms[-1]
            self.prices = self._reply(last, 1 / len(self._firms)).prices
            self._settle([last])
        return self.outcome()

    def outcome(self) -> Outcome:
        return Outcome(self.prices, self._replies(), self.interrupted)

    def interrupt(self) -> None:
        self.interrupted, self._work.limit = True, self._work.spent

    def _replies(self) -> dict[Firm, Reply]:
        return {firm: self._reply(firm, 1 / (len(self._firms) - done)) for done, firm in enumerate(self._firms)}

    def _by_best_responses(self) -> bool:
        for start in self._starts():
            self.prices = start
            for _ in range(_MOST_MOVES):
                if not self._settle(self._firms) and len(self._firms) > 1 and self._can_gain_at_once():
                    break
                if (better := self._best_move()) is None:
                    return True
                self.prices = better
                if is_spent(self._work):
                    return False
        return False

    def _among_stationary_prices(self) -> bool:
        reached = self.prices
        for flat in stationary_prices(self._demand, self._firms, reached, self._work) if len(self._firms) > 1 else ():
            self.prices = flat
            if not self._can_gain_at_once() and self._best_move() is None:
                return True
        self.prices = reached
        return False

    def _starts(self) -> Iterator[Array]:
        """Near cost; and then, for rivals, the equilibrium of each segment alone."""
        yield (lowest := self.prices)
        if len(self._firms) > 1 and len(self._demand.spread) > 1:
            for segment in np.argsort(-self._demand.weight, kind="stable"):
                if is_spent(self._work):
                    return
                yield respond(self._demand.of_segments(segment[None]), self._firms, lowest, self._work)[0]

    def _settle(self, firms: Sequence[Firm]) -> bool:
        """Whether the prices came to rest."""
        demand, work = self._demand, self._work
        work.report("Solving for the prices")
        self.prices, is_at_rest = respond(demand, firms, self.prices, work)
        for firm in firms:
            if is_spent(work):
                return is_at_rest
            self.prices = solve_nlp(demand, firm, self.prices, work)
        self.prices, is_at_rest = respond(demand, firms, self.prices, work)
        return is_at_rest

    def _can_gain_at_once(self) -> bool:
        """Whether a firm gains more than the gap by a move that needs no search."""
        moves = ((firm, respond(self._demand, [firm], self.prices, self._work)[0]) for firm in self._firms)
        return any(self._gain(firm, prices) > max(self._gap, _NOTICED) for firm, prices in moves)

    def _reply(self, firm: Firm, share: float) -> Reply:
        """A bound holds for as long as the other firms' prices do."""
        key = firm, np.delete(self.prices, firm.free).tobytes()
        if key not in self._known:
            self._known[key] = best_reply(self._demand, firm, self.prices, self._gap, self._work, share)
            if self._known[key].stopped_by == "Ctrl-C":
                self.interrupt()
        return self._known[key]

    def _gain(self, firm: Firm, prices: Array) -> float:
        demand = self._demand
        return (demand.profit(firm, prices) - demand.profit(firm, self.prices)) / demand.size(firm, self.prices)

    def _best_move(self) -> Array | None:
        replies = self._replies()
        firm = max(replies, key=lambda firm: self._gain(firm, replies[firm].prices))
        return replies[firm].prices if self._gain(firm, replies[firm].prices) > _NOTICED else None
