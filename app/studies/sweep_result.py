"""What a sweep returns: its rows, and what they add up to."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from leasepm.solvers.result import Record

Row = dict[str, Any]

_SPREAD_OF = ("k", "cost", "claim_cost", "regret")
_QUANTILES = (0.05, 0.5, 0.95)


class Sweep(Record):
    """What `sweep` returns."""

    rows: tuple[Row, ...]
    """One for each point, with the last key varying fastest. docs/studies.md lists their fields."""
    points: int
    """How many points there are."""
    interrupted: bool
    """Whether Ctrl-C stopped it, so that `rows` holds only those that had finished."""
    varied: tuple[str, ...] = ()
    """The keys that the points set."""
    verdicts: dict[str, int] = Field(default_factory=dict)
    """With a claim, how many points have each verdict."""
    worst: Row | None = None
    """The row with the largest regret among those where the claim is beaten."""
    spread: dict[str, dict[str, float]] = Field(default_factory=dict)
    """With `draws`, the `count`, `mean`, `standard_deviation` and quantiles of k, the cost and any claim's figures."""
    warnings: tuple[str, ...] = ()
    """Those of the log that the scenario's intensity is fitted to."""

    @property
    def changing(self) -> tuple[str, ...]:
        """The varied keys that take more than one value."""
        return changing_keys(self.varied, self.rows)

    def _table(self) -> Sequence[Row]:
        """An infinite value is a number again."""
        infinite = {"inf": math.inf, "-inf": -math.inf}
        return [row | {key: infinite[row[key]] for key in self.varied if row[key] in infinite} for row in self.rows]


def changing_keys(keys: Sequence[str], points: Iterable[Row]) -> tuple[str, ...]:
    first, changing = None, set()
    for point in points:
        first = point if first is None else first
        changing |= {key for key in keys if point.get(key) != first.get(key)}
    return tuple(key for key in keys if key in changing)


def worst_of(rows: Sequence[Row]) -> Row | None:
    """A claim that is beaten by a plan that costs nothing has no regret to give, and is the worst."""
    beaten = (row for row in rows if row.get("verdict") == "beaten")
    return max(beaten, key=lambda row: math.inf if row["regret"] is None else row["regret"], default=None)


def spread_of(rows: Sequence[Row]) -> dict[str, dict[str, float]]:
    """Over the rows that have each figure."""
    spread = {}
    for name in _SPREAD_OF:
        if values := [row[name] for row in rows if row.get(name) is not None]:
            deviation = {"standard_deviation": float(np.std(values, ddof=1))} if len(values) > 1 else {}
            quantiles = np.quantile(values, _QUANTILES, method="inverted_cdf").tolist()  # so that k stays whole
            by_share = dict(zip(map(str, _QUANTILES), quantiles, strict=True))
            spread[name] = {"count": len(values), "mean": float(np.mean(values)), **deviation, **by_share}
    return spread
