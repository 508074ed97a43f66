"""Multipliers for all k, from those of one plan. Any choice gives a valid bound."""

from collections import defaultdict
from collections.abc import Hashable
from statistics import fmean

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.multipliers.trial_point import TrialPoint
from leasepm.solvers.bounds.chain.shared.kinds import Kinds
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.local.candidate import Candidate


class SharedMultipliers:
    def __init__(self, kinds: Kinds, chain: Chain, found: Candidate) -> None:
        point, layout, family_of = chain.point_of(found.values), chain.layout, kinds.families(chain)
        own = TrialPoint(layout, chain.breaks, chain.whole_limits(), point, is_plan=True).multipliers()
        alike = defaultdict(list)
        for n, pattern in kinds.row_patterns(chain).items() if any(own.rows[n] for n in layout.dualised) else ():
            alike[pattern].append(own.rows[n])
        self._kinds, self._of_rows = kinds, {pattern: fmean(each) for pattern, each in alike.items()}
        handed, samples = np.zeros(len(point)), defaultdict(list)
        for stage, tilts, following in zip(layout.stages, own.tilts, layout.stages[1:], strict=False):
            handed[list(stage.variables)] -= tilts
            shared = [v for v in stage.variables if v in following.variables]
            samples[tuple(family_of[v] for v in shared)].append((point[shared], handed[shared]))
        self._samples = {families: tuple(map(np.array, zip(*each, strict=True))) for families, each in samples.items()}
        self._times = {family for v, family in family_of.items() if (chain.variables[v].place or 1) % 2 == 0}

    def of_rows(self, chain: Chain) -> list[float]:
        """Each dualised row gets the mean multiplier of the plan's rows that are like it."""
        patterns: dict[int, Hashable] = self._kinds.row_patterns(chain) if self._of_rows else {}
        return [self._of_rows.get(patterns.get(n), 0.0) for n in range(len(chain.layout.rows))]

    def tilts(self, families: tuple[int, ...], middles: list[Array], numbers: Array) -> list[Array]:
        """Each junction gets the slopes that the plan has at that time."""
        if families not in self._samples or not families:
            return [np.zeros(1)] * len(families)
        points, slopes = self._samples[families]
        clock = max(range(len(families)), key=lambda n: (families[n] in self._times, n))
        order = np.argsort(points[:, clock], kind="stable")
        return [np.interp(middles[clock], points[order, clock], own[order]).take(numbers[clock]) for own in slopes.T]
