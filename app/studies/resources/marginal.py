"""What waiting adds to the cost of one more failure: its own lateness, and the delay that it causes the others."""

from collections.abc import Iterable

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit
from leasepm.studies.resources.estimates import Choice
from leasepm.studies.resources.failures import Failures
from leasepm.studies.resources.planned import PlannedFleet
from leasepm.studies.resources.queues import penalties
from leasepm.studies.resources.workload import mean_repair_time

_DROPPED_SHARE = 0.02
"""Small enough for a derivative, and large enough to stand out from the noise."""
_MOST_CLASSES = 4
"""Of items by mean repair time. Each class takes one more pass through the queues."""


def surcharges(
    planned: PlannedFleet,
    choice: Choice,
    lead_time: float,
    batches: Iterable[Failures],
    random: np.random.Generator,
    work: WorkLimit,
) -> Array:
    """For each item, at the time of the failure. The delay to others is what they save when a few failures go."""
    items = planned.problem.fleet.items
    places: dict[int, int] = {}
    keys = np.array([places.setdefault(id(item.scenario), len(places)) for item in items])
    # A longer repair holds a crew for longer, while every failure takes just one spare.
    means, rank = np.unique([mean_repair_time(item) if choice.crews else 0.0 for item in items], return_inverse=True)
    classes = min(len(means), _MOST_CLASSES)
    class_of = rank * classes // len(means)
    own_cost, own_failures = np.zeros((2, len(places)))
    saved, dropped_failures = np.zeros((2, classes))
    for failures in batches:
        paid = penalties(failures, *choice, lead_time, work)
        own_cost += np.bincount(keys[failures.item].ravel(), paid.ravel(), len(places))
        own_failures += np.bincount(keys[failures.item].ravel(), failures.discount.ravel(), len(places))
        marked = failures.is_real & (random.random(paid.shape) < _DROPPED_SHARE)
        for group in range(classes):
            dropped = marked & (class_of[failures.item] == group)
            paid_without = penalties(failures.without(dropped), *choice, lead_time, work)
            saved[group] += paid[~dropped].sum() - paid_without.sum()
            dropped_failures[group] += failures.discount[dropped].sum()
    return _ratio(own_cost, own_failures)[keys] + np.maximum(_ratio(saved, dropped_failures), 0.0)[class_of]


def _ratio(cost: Array, failures: Array) -> Array:
    return np.divide(cost, failures, out=np.zeros(len(cost)), where=failures > 0)
