"""What failures cost under the contract."""

import math
from dataclasses import dataclass

from leasepm.models.errors import InputError
from leasepm.models.keys.scenario import Scenario

MAX_ALLOWANCE = 10**6


@dataclass(frozen=True)
class Charge:
    """A penalty on the failures in [start, end] beyond `free`, at a cost already discounted from `end`."""

    name: str
    start: float
    end: float
    free: int
    cost: float


def charges_of(scenario: Scenario) -> list[Charge]:
    penalties = scenario.penalties
    terms = [("window_penalties", w.start, w.end, w.free_failures, w.per_failure) for w in penalties.window]
    if penalties.free_failures:
        terms.append(("failure_penalty", 0.0, scenario.lease.length, penalties.free_failures, penalties.per_failure))
    if any(free > MAX_ALLOWANCE for *_, free, _ in terms):
        raise InputError(f"may be at most {MAX_ALLOWANCE:,}; lower it", "free_failures")
    return [
        Charge(name, start, end, free, cost * math.exp(-scenario.lease.discount_rate * end))
        for name, start, end, free, cost in terms
        if cost > 0
    ]


def failure_costs_of(scenario: Scenario) -> dict[str, float]:
    """The parts of C, which is paid when each failure happens."""
    penalties, lateness = scenario.penalties, 0.0
    if penalties.per_time_late and scenario.repair.time and penalties.repair_limit is not None:
        lateness = scenario.repair.time.expected_lateness(penalties.repair_limit)
        if not math.isfinite(lateness):
            raise InputError("has a tail so heavy that the mean overflows; check its parameters", "repair.time")
    return {
        "repairs": scenario.repair.cost,
        "failure_penalty": 0.0 if penalties.free_failures else penalties.per_failure,
        "lateness_penalty": penalties.per_time_late * lateness,
    }
