"""The steps: compare the choices, plan again at the marginal cost of a failure, and estimate the winner afresh.

1. Plan PM as `leasepm fleet` does.
2. Draw the fleet's failures and repair times, with the sampler of `leasepm simulate`. Cost every choice on the same
   draws, so that their differences are much less noisy than their costs.
3. For the cheapest choice, measure what waiting adds to the marginal cost of a failure. That is the failure's own
   lateness, and the lateness that it causes the others, which shows when a random 2% of the failures are left out.
4. Plan again, with that added to each item's `repair.cost`. Cost the new plan with the true `repair.cost`, and keep it
   only if the simulated total falls. Up to four plans are tried, with shorter steps after the first. Under a new plan,
   all the choices are compared again.
5. More PM may also take the place of a crew or a spare. So repeat steps 3 and 4, with up to two plans, for the choice
   that would win if PM saved the smallest share of its waiting cost.
6. Estimate the winner on fresh random numbers, since the cheapest of many estimates tends to be too low.

The marginal cost is one figure for each item over its whole lease. Each search for a PM plan gets a quarter of the time
that is left. Each new plan is a search like that of `leasepm fleet`, to a gap of 1e-4, so a fleet that is slow to plan
takes several times as long here. If the first search ends at a wider gap, the later ones aim at that gap (at most
1e-2), and half as many plans are tried.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from leasepm.models.fleet.keys import Repairs
from leasepm.models.maths.algebra import Array
from leasepm.studies.resources.estimates import NOISE, SHORT_WAIT_OF_WINNER, Choice, Estimates
from leasepm.studies.resources.failures import Failures, FleetSampler
from leasepm.studies.resources.marginal import surcharges
from leasepm.studies.resources.planned import PlannedFleet
from leasepm.studies.resources.planner import Planner

_PLANS_FOR_WINNER, _PLANS_FOR_CHALLENGER = 4, 2
"""Each is a search over the whole fleet, and the first two bring nearly all of the gain. Slow searches get half."""
_FAILURES_FOR_MARGINAL_COST = 1_000_000
"""They give it to a few percent, and the cost of a plan is flat in such an error."""


@dataclass(frozen=True)
class Trial:
    """A plan and a choice, with an estimate of that choice alone, and the surcharges that led to the plan."""

    estimate: Estimates
    surcharges: Array

    @property
    def cost(self) -> float:
        return float(self.estimate.costs[0])

    @property
    def choice(self) -> Choice:
        return self.estimate.choices[0]

    def difference_error(self, other: "Trial") -> float:
        return float(np.hypot(self.estimate.cost_errors[0], other.estimate.cost_errors[0]))


class Study:
    """Its attributes fit together at every moment, so that Ctrl-C or the time limit leaves something to report."""

    def __init__(self, planned: PlannedFleet, repairs: Repairs, runs: int | None, seed: int, planner: Planner) -> None:
        self.repairs, self.runs, self.seed, self._planner = repairs, runs, seed, planner
        self._work = planner.work
        self._streams = np.random.SeedSequence(seed)
        self._sampler = lru_cache(maxsize=2)(partial(FleetSampler, time_unit=repairs.repair_time_unit, work=self._work))
        self.comparison = Estimates(planned, repairs)
        """Every choice, under the plan that is kept."""
        self.first: Trial | None = None
        self.kept: Trial | None = None
        """The new plan, if it beat the first."""
        self.marginal_cost: float | None = None
        self.plans_tried = 0
        self.final: Estimates | None = None

    @property
    def has_figures(self) -> bool:
        """Whether every choice has a cost with a standard error."""
        return self.comparison.runs > 1

    def run(self) -> None:
        planned = self._simulate(self.comparison, "comparing the choices").planned
        self.first = self._trial(planned, _cheapest(self.comparison), np.zeros(len(planned.items)))
        if self.first.estimate.waiting_costs[0] > 0:
            self._replan(self.first, self.first, _PLANS_FOR_WINNER)
        else:
            self.marginal_cost = 0.0
        if challenger := _challenger(self.comparison):
            best = self.kept or self.first
            self._replan(self._trial(self.comparison.planned, challenger, best.surcharges), best, _PLANS_FOR_CHALLENGER)
        winner = Estimates(self.comparison.planned, self.repairs, _cheapest(self.comparison), SHORT_WAIT_OF_WINNER)
        self.final = self._simulate(winner, "estimating the winner afresh")

    def _replan(self, current: Trial, best: Trial, plans: int) -> None:
        """Improve the plan for a choice, and the choice for that plan, by turns. Keep what beats `best`."""
        most_plans = self.plans_tried + (plans // 2 if self._planner.is_slow else plans)
        while (better := self._improved(current, most_plans)) is not current and better.cost < best.cost:
            planned = better.estimate.planned
            comparison = self._simulate(Estimates(planned, self.repairs), "comparing the choices under a new plan")
            choice = _cheapest(comparison)
            current = better if choice == better.choice else self._trial(planned, choice, better.surcharges)
            if current.cost >= best.cost:
                return
            self.comparison, self.kept, best = comparison, current, current
            if current is better:
                return

    def _improved(self, best: Trial, most_plans: int) -> Trial:
        """More PM shortens the queues and so lowers the marginal cost. A whole step towards it may thus overshoot."""
        step, target = 1.0, None
        while self.plans_tried < most_plans:
            target = self._marginal_costs(best) if target is None else target
            charged = best.surcharges + step * (target - best.surcharges)
            planned = self._planner.with_surcharges(charged)
            self.plans_tried += 1
            if planned is None or planned.is_like(best.estimate.planned):
                break
            trial = self._trial(planned, best.choice, charged)
            is_clear = abs(trial.cost - best.cost) > NOISE * trial.difference_error(best)
            if trial.cost < best.cost:
                best, step, target = trial, 0.5, None
            else:
                step /= 2
            if not is_clear:
                break
        return best

    def _trial(self, planned: PlannedFleet, choice: Choice, charged: Array) -> Trial:
        best, estimate = self.kept or self.first, Estimates(planned, self.repairs, choice)
        return Trial(self._simulate(estimate, "costing a PM plan", best.cost if best else math.inf), charged)

    def _marginal_costs(self, trial: Trial) -> Array:
        planned = trial.estimate.planned
        failures = max(planned.expected_failures, 1.0)
        runs = self.runs or min(trial.estimate.cap, int(_FAILURES_FOR_MARGINAL_COST / failures) + 1)
        batches = self._batches(planned, runs, "measuring the marginal cost of a failure")
        lead_time = self.repairs.lead_time / self.repairs.repair_time_unit
        found = surcharges(planned, trial.choice, lead_time, batches, self._fresh_numbers(), self._work)
        if self.marginal_cost is None:
            self.marginal_cost = float(np.average(found, weights=[item.expected_failures for item in planned.items]))
        return found

    def _simulate(self, estimates: Estimates, step: str, to_beat: float = math.inf) -> Estimates:
        for failures in self._batches(estimates.planned, self.runs or estimates.cap, step):
            estimates.add(failures, self._work)
            self._work.interruptible = self.has_figures
            if self.runs is None and estimates.is_settled(to_beat):
                break
        return estimates

    def _batches(self, planned: PlannedFleet, runs: int, step: str) -> Iterator[Failures]:
        done = 0
        for failures in self._sampler(planned).batches(self._fresh_numbers(), runs):
            self._planner.work.report(f"{step}: {done:,} of {'' if self.runs else 'at most '}{runs:,} runs")
            yield failures
            done += failures.time.shape[1]

    def _fresh_numbers(self) -> np.random.Generator:
        return np.random.default_rng(self._streams.spawn(1)[0])


def _cheapest(comparison: Estimates) -> Choice:
    return comparison.choices[comparison.ranking[0]]


def _challenger(comparison: Estimates) -> Choice | None:
    """The leaner choice that would win if more PM saved the smallest share of its waiting cost."""
    cheapest, waiting = comparison.ranking[0], comparison.waiting_costs
    behind = comparison.costs - comparison.costs[cheapest]
    hopeful = np.flatnonzero((waiting > waiting[cheapest]) & (behind < waiting - waiting[cheapest]))
    return comparison.choices[hopeful[np.argmin(behind[hopeful] / waiting[hopeful])]] if hopeful.size else None
