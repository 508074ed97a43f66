"""What the gaps of the last few rounds say: whether finer cells still pay, and whether a better plan is near."""

from dataclasses import dataclass, field

_STALL_ROUNDS, _STALL_SHARE = 3, 0.6
"""Refining has stalled if this many rounds leave more than this share of the gap."""
_COSTLY_ROUND, _SLOW_SHARE = 100_000, 0.8
"""With this many boxes and a dualised row, one round that leaves this share of the gap is reason enough to branch."""
_ROUNDS_TO_BE_SURE = 2
_USUAL_SHARE = 0.45
"""Of the gap, left after two rounds."""
_ROUNDS_BETWEEN_STARTS = 3


@dataclass
class Progress:
    rounds: int = 0
    gaps: list[float] = field(default_factory=list)
    """Since the multipliers last changed much. Gaps under others say nothing about these."""
    real_gaps: int = 0
    """For how many rounds running the gap has shown at a single point, and so has not been the boxes' doing."""

    def record(self, gap: float, is_real: bool) -> None:
        self.rounds, self.real_gaps = self.rounds + 1, (self.real_gaps + 1) * is_real
        self.gaps.append(gap)

    def has_stalled(self, boxes: int, has_dualised_rows: bool) -> bool:
        is_slow = boxes > _COSTLY_ROUND and self._leaves(_SLOW_SHARE, after=1)
        has_duality_gap = has_dualised_rows and (is_slow or self.real_gaps >= _ROUNDS_TO_BE_SURE)
        return has_duality_gap or self._leaves(_STALL_SHARE, after=_STALL_ROUNDS)

    @property
    def hints_at_a_better_plan(self) -> bool:
        """While the gap to a plan closes at its usual pace, it does not."""
        return self.real_gaps == 1 or self._leaves(_USUAL_SHARE, after=2)

    @property
    def is_time_to_restart(self) -> bool:
        return self.rounds % _ROUNDS_BETWEEN_STARTS == 0

    def _leaves(self, share: float, after: int) -> bool:
        return len(self.gaps) > after and self.gaps[-1] > share * self.gaps[-1 - after]
