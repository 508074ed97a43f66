"""Stretches of time that count as observed, though the log has no record of them.

A stretch of time is doubted if it is a tenth or more of all the time observed, and a Weibull intensity fits much better
without it. An empty start is also doubted if it is half of the time or more, and the shape is 3.5 or more. These shares
of 500 simulated logs, of systems of one age, get the warning:

    true shape  time missing at the start  5 failures    16    31   100
           1.8                        60%         84%   96%  100%  100%
           1.8                        30%         21%    3%    2%   54%
             1                        40%         21%    6%   31%  100%
             1                       none          4%    0%    0%    0%
             2                       none         15%    2%    0%    0%
             3                       none         37%    9%    0%    0%
             4                       none         60%   35%   13%    0%
"""

from collections.abc import Iterator

import numpy as np

from leasepm.data.logs.ages import Ages
from leasepm.data.logs.log import FailureLog
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array

# A shorter stretch, as a share of all the time observed, changes a fit little.
_LEAST_SHARE = 0.1
# By how much the log-likelihood must rise when the stretch is left out. A whole log passes the first in 1 or 2 cases of
# 100. Where the systems are of one age, wear that sets in late looks the same, so that takes the second.
_EVIDENCE, _STRONG_EVIDENCE = 5.0, 8.0
# A steep shape explains an empty start nearly as well, so a stretch this long is doubted for that shape alone. With 16
# failures, that finds nearly all logs that lack 60% of the time, and doubts few whole ones with a shape of up to 3.
_MOST_OF_THE_TIME, _STEEPEST = 0.5, 3.5
_SHAPES = np.geomspace(0.05, 200, 150)


def empty_stretches(
    log: FailureLog, ages: Ages, moments: Array, may_begin_late: bool, may_end_early: bool
) -> Iterator[str]:
    """Warnings. `moments` are the times of all records, on the clock that the systems share."""
    windows, origins = log.windows, ages.origins[log.windows.owners]
    if not log.failure_count or not (total := (windows.ends - windows.starts).sum()):
        return
    first, last = moments.min(), moments.max()
    starts, ends = (np.clip(moment - origins, windows.starts, windows.ends) for moment in (first, last))
    before, after = (starts - windows.starts).sum() / total, (windows.ends - ends).sum() / total
    if max(before * may_begin_late, after * may_end_early) < _LEAST_SHARE:
        return
    whole, shape = _best_power_law(log, windows.starts, windows.ends)

    def gain(share: float, starts: Array, ends: Array) -> float:
        return _best_power_law(log, starts, ends)[0] - whole if share >= _LEAST_SHARE else 0.0

    is_steep = before >= _MOST_OF_THE_TIME and shape >= _STEEPEST
    needed = _EVIDENCE if np.ptp(origins) >= _LEAST_SHARE * log.oldest_age else _STRONG_EVIDENCE
    if may_begin_late and (is_steep or gain(before, starts, windows.ends) >= needed):
        since = option(since=ages.spelt(first, np.floor), **({"effect": "none"} if len(log.actions.ages) else {}))
        yield (
            f"The systems count as observed from new, but {before:.0%} of that time comes before the first record. If "
            f"the records begin later, say when, as in {since}; if nothing failed before, add {option(since=0)}."
        )
    if may_end_early and gain(after, windows.starts, ends) >= _STRONG_EVIDENCE:
        yield (
            f"{after:.0%} of the time observed comes after the last record. If the records end sooner, say when, as in "
            f"{option(until=ages.spelt(last, np.ceil))}; if nothing failed after it, give a system an end row."
        )


def _best_power_law(log: FailureLog, starts: Array, ends: Array) -> tuple[float, float]:
    """The highest log-likelihood of a Weibull intensity in these windows, but for a constant, and its shape."""
    spans, copies = np.unique((starts + 1j * ends) / log.oldest_age, return_counts=True)
    exposures = np.array([copies @ (spans.imag**shape - spans.real**shape) for shape in _SHAPES])
    logs = log.failures.counts @ np.log(log.failures.ages / log.oldest_age)
    usable = exposures > 0
    if not usable.any():  # all failures are at one moment
        return -np.inf, 1.0
    values = log.failure_count * (np.log(_SHAPES[usable]) - np.log(exposures[usable])) + (_SHAPES[usable] - 1) * logs
    return float(values.max()), float(_SHAPES[usable][values.argmax()])
