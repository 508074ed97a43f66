"""The cost and the mean wait of several choices of crews and spares, on the same random numbers.

Without `--runs`, each estimate goes on until two standard errors of every cost and every mean wait are within 1% of it.
A very short wait is a rare event. So a row's wait counts as at least a tenth of the mean repair time, and the winner's
as at least a hundredth. Where no item has a repair time, the lead time takes its place. Memory does not grow with the
runs.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.fleet.keys import Repairs
from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit
from leasepm.studies.resources import queues
from leasepm.studies.resources.failures import Failures
from leasepm.studies.resources.planned import PlannedFleet
from leasepm.studies.resources.queues import Stock
from leasepm.studies.resources.workload import fleet_repair_time
from leasepm.studies.tally import Moments

PRECISION, NOISE = 0.01, 2.0
"""A figure is known once NOISE standard errors, about a 95% interval, are within PRECISION of it."""
SHORT_WAIT, SHORT_WAIT_OF_WINNER = 0.1, 0.01
"""Of the mean repair time. A shorter mean wait is a rare event, and is judged against this in place of itself."""
MAX_RUNS, MAX_FAILURES, MAX_REPAIRS = 1_000_000, 20_000_000, 800_000_000
"""The cap on one estimate. A failure is repaired once for each choice."""
_LEAST_RUNS, _LEAST_FAILURES = 30, 100_000
"""With fewer, the standard errors are too rough to stop by."""
_PLAINLY = 6.0
"""Standard errors. It is far above NOISE, since the test is repeated after every batch of runs."""


class Choice(NamedTuple):
    crews: Stock
    spares: Stock


class Estimates:
    """Only what waiting adds is simulated. The rest of the cost is known exactly, and so brings no noise."""

    def __init__(
        self, planned: PlannedFleet, repairs: Repairs, only: Choice | None = None, short_wait: float = SHORT_WAIT
    ) -> None:
        self.planned, self._repairs = planned, repairs
        self._crews: Sequence[Stock] = [only.crews] if only else repairs.crews or [None]
        self._spares: Sequence[Stock] = [only.spares] if only else repairs.spares or [None]
        self.choices = [Choice(*pair) for pair in itertools.product(self._crews, self._spares)]
        paid_time = _paid_time(planned)
        self.crew_costs = np.array([(c.crews or 0) * repairs.crew_cost * paid_time for c in self.choices])
        self.spare_costs = np.array([(c.spares or 0) * repairs.spare_cost * paid_time for c in self.choices])
        self._lead_time = repairs.lead_time / repairs.repair_time_unit
        self._short_wait = short_wait * (fleet_repair_time(planned) or self._lead_time)
        count = len(self.choices)
        self._moments = Moments(2 * count + 1)
        self._costs, self._waits, self._failures = np.arange(count), count + np.arange(count), 2 * count

    def add(self, failures: Failures, work: WorkLimit) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            sums = queues.totals(failures, self._crews, self._spares, self._lead_time, work)
            self._moments.add(np.vstack([sums.reshape(self._failures, -1), failures.is_real.sum(axis=0)]))
            figures = [self.costs, *([self.cost_errors, self.wait_errors] if self.runs > 1 else [])]
        if not np.isfinite(figures).all():
            raise InputError("makes the waits or the costs overflow; check the units of its keys", "fleet.repairs")

    @property
    def runs(self) -> int:
        return self._moments.size

    @property
    def cap(self) -> int:
        """The most runs that are made unless the user says how many."""
        failures = min(MAX_FAILURES, MAX_REPAIRS / len(self.choices))
        return max(_LEAST_RUNS, int(min(MAX_RUNS, failures / max(self.planned.expected_failures, 1.0))))

    @property
    def waiting_costs(self) -> Array:
        return self._moments.means[self._costs]

    @property
    def costs(self) -> Array:
        return self.planned.cost + self.crew_costs + self.spare_costs + self.waiting_costs

    @property
    def cost_errors(self) -> Array:
        return self._moments.standard_errors(self._costs)

    @property
    def mean_waits(self) -> Array:
        """Over all failures of all runs, so that a run with more failures weighs more."""
        return self._moments.means[self._waits] / self._mean_failures

    @property
    def wait_errors(self) -> Array:
        """By the delta method for a ratio."""
        return self._moments.standard_errors(self._waits, self._failures, self.mean_waits) / self._mean_failures

    @property
    def ranking(self) -> list[int]:
        """Cheapest first. A tie goes to fewer crews, and then to fewer spares."""
        return np.argsort(self.costs, kind="stable").tolist()

    def difference_error(self, one: int, other: int) -> float:
        return float(self._moments.standard_errors(one, other, 1.0))

    @property
    def precision(self) -> float:
        """The share to which the least certain cost or mean wait is known."""
        errors = np.append(self.cost_errors, self.wait_errors)
        sizes = np.append(self.costs, np.maximum(self.mean_waits, self._short_wait))
        return NOISE * float(np.max(errors[sizes > 0] / sizes[sizes > 0], initial=0.0))

    def is_settled(self, to_beat: float) -> bool:
        """Whether the figures are precise enough, or else plainly dearer than `to_beat`."""
        if self.runs < _LEAST_RUNS or self.runs * self.planned.expected_failures < _LEAST_FAILURES:
            return False
        return self.precision <= PRECISION or bool((self.costs - _PLAINLY * self.cost_errors > to_beat).all())

    @property
    def _mean_failures(self) -> float:
        return float(self._moments.means[self._failures]) or 1.0


def _paid_time(planned: PlannedFleet) -> float:
    """From the first lease's start to the last one's end, discounted to the fleet's 0."""
    first, last, rate = float(planned.starts.min()), float(planned.ends.max()), planned.problem.fleet.discount_rate
    return math.exp(-rate * first) * -math.expm1(-rate * (last - first)) / rate if rate else last - first
