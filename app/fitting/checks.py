"""Tests of what a fit assumes: that there is a trend, and that repairs are minimal."""

import math
from dataclasses import replace

import numpy as np

from leasepm.data.logs.log import FailureLog
from leasepm.fitting.estimation import maximise, starts_from
from leasepm.fitting.histories import Pieces
from leasepm.fitting.likelihood import Likelihood
from leasepm.fitting.model import Estimate
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array
from leasepm.solvers.result import Record

SIGNIFICANCE = 0.05
# The likelihood ratio follows χ² only in large logs. In simulated ones of about 8 failures it rejected one in four.
_FEW_FAILURES = 40
# For each failure, a gain in log-likelihood that is only rounding.
_ROUNDING = 1e-12


class TrendTest(Record):
    """The Laplace test against a constant intensity. A positive statistic means that it rises."""

    statistic: float
    p_value: float


class MinimalRepairTest(Record):
    """Twice the log-likelihood gained if each repair also takes a share off the age, and that share."""

    statistic: float
    p_value: float
    share: float


def trend_test(log: FailureLog) -> TrendTest | None:
    """Given their number, a system's failures are uniform on its windows if there is no trend."""
    windows, failures = log.windows, log.failures
    widths, middles = (windows.ends - windows.starts) / log.oldest_age, (windows.starts + windows.ends) / 2

    def mean_over_windows(values: Array) -> Array:
        totals, spans = (np.bincount(windows.owners, weights, log.systems) for weights in (widths * values, widths))
        return totals / np.where(spans > 0, spans, np.inf)

    centres = mean_over_windows(middles / log.oldest_age)
    variances = mean_over_windows(widths**2 / 12 + (middles / log.oldest_age - centres[windows.owners]) ** 2)
    if log.since is None:
        last_ages = np.zeros(log.systems)
        np.maximum.at(last_ages, windows.owners, windows.ends)
        # A failure that ends a history is no draw.
        ages, draws = failures.ages, failures.counts - (failures.ages == last_ages[failures.owners])
    else:
        ages, draws = (failures.ages + log.since) / 2, failures.counts
    draws = draws * (variances[failures.owners] > 0)
    variance = float(draws @ variances[failures.owners])
    if variance == 0:
        return None
    statistic = float(draws @ (ages / log.oldest_age - centres[failures.owners])) / math.sqrt(variance)
    return TrendTest(statistic=statistic, p_value=2 * float(special.ndtr(-abs(statistic))))


def minimal_repair_test(log: FailureLog, best: Estimate) -> MinimalRepairTest | None:
    """None unless the age of every repair is known, and some system was observed after one."""
    if log.since is not None or log.first_unknown_past:
        return None
    # Tied failures are one repair. Counted singly, they would favour any model whose intensity peaks at failures.
    log = replace(log, failures=replace(log.failures, counts=np.ones(len(log.failures.ages))))
    model, point = best.model, best.point
    pieces = Pieces(log, at_actions=bool(model.of_pm), at_repairs=True)
    if not (pieces.widths[np.maximum.accumulate(pieces.after_repair * (pieces.owners + 1)) > pieces.owners] > 0).any():
        return None
    likelihood = Likelihood(log, model, pieces)
    z = np.clip(model.family.z(point.trend), *model.family.limits)
    x = np.array([z, *point.coefficients * likelihood.spreads, *[point.efficiency] * bool(model.of_pm)])
    minimal = maximise(likelihood, [x])
    found = maximise(likelihood, starts_from(minimal, log))
    if not math.isfinite(gain := likelihood(found) - likelihood(minimal)):
        return None
    statistic, share = (2 * gain, float(found[-1])) if gain > _ROUNDING * likelihood.count else (0.0, 0.0)
    # Not halved for the share's bound at 0: without a trend the share has no meaning, which makes the statistic larger.
    return MinimalRepairTest(statistic=statistic, p_value=float(special.chdtrc(1, statistic)), share=share)


def check_notes(
    log: FailureLog, best: Estimate, trend: TrendTest | None, repairs: MinimalRepairTest | None
) -> list[str]:
    notes, family = [], best.model.family
    slope = best.parameters[family.trend_key] - family.flat
    fit_is_clear = abs(slope) > -special.ndtri(SIGNIFICANCE / 2) * best.standard_errors[family.trend_key]
    if trend and trend.statistic * slope < 0 and (trend.p_value < SIGNIFICANCE or fit_is_clear):
        test_says, fit_says = ("falls", "rises") if slope > 0 else ("rises", "falls")
        cause = "The test ignores PM" if best.point.efficiency else "Systems seen at different ages may be unlike"
        notes.append(
            f"The trend test and the fit disagree: within each history the failure rate {test_says} "
            f"(p = {trend.p_value:.2g}), but the fitted intensity {fit_says}. {cause}; look at the plot."
        )
    if repairs and repairs.p_value < SIGNIFICANCE:
        doubt = " With so few failures, the test often rejects wrongly." * (len(log.failures.ages) < _FEW_FAILURES)
        notes.append(
            f"Repairs do not look minimal (likelihood ratio {repairs.statistic:.2f}, p = {repairs.p_value:.2g}): the "
            f"log fits better if each takes {100 * repairs.share:.3g}% off the age. Plans assume minimal repair.{doubt}"
        )
    return notes
