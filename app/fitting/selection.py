"""Which models a log is fitted with, and which of them wins."""

import numpy as np

from leasepm.data.logs.log import FailureLog
from leasepm.fitting.estimation import estimate
from leasepm.fitting.families import FAMILIES
from leasepm.fitting.histories import Pieces
from leasepm.fitting.model import Estimate, Model
from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

EFFECTS = ("age", "intensity", "none")
MEMORIES = ("all", "last")

# Models whose AIC is the same to this many decimals are the same model, and the first in the list wins.
_AIC_DECIMALS = 5
# The usual rule of thumb for a difference in AIC that tells two models apart.
_CLEAR_LEAD = 2.0


def candidates(log: FailureLog, family: str | None, effect: str | None, memory: str | None) -> list[Model]:
    """The models that the options leave open."""
    _require_information(log)
    if memory and effect == "none":
        raise InputError("has no meaning when PM does nothing; leave it out", argument("memory"))
    effects: list[tuple[str, str | None]] = [("none", None)] if effect in (None, "none") and not memory else []
    if effect != "none" and len(log.actions.ages):
        kinds = [effect] if effect else EFFECTS[:2]
        effects += [(kind, reach) for kind in kinds for reach in ([memory] if memory else MEMORIES)]
        if log.first_unknown_past:
            row, age = log.first_unknown_past
            problem = f"this system was not observed just before age {age:g}, so its earlier PM is unknown"
            remedy = "with PM rows each history must be known from age 0; remove such systems, or add "
            remedy += option(effect="none")
            raise InputError(f"{problem}; {remedy}", f"row {row}")
    if not effects:
        remedy = f"mark them with {option(events={'WORD': 'pm'})}, or leave the effect out"
        raise InputError(f"has no PM rows to fit an effect to; {remedy}")
    return [Model(FAMILIES[name], *pair) for name in ([family] if family else FAMILIES) for pair in effects]


def ranked(log: FailureLog, models: list[Model], pieces: Pieces, notes: list[str]) -> list[Estimate]:
    """The estimates, best first. A model without one is named in the notes."""
    estimates, failed = [], {}
    for model in models:
        try:
            estimates.append(estimate(log, model, pieces))
        except InputError as error:
            failed[str(model)] = error
    if not estimates:
        raise list(failed.values())[-1]
    for problem in dict.fromkeys(error.problem for error in failed.values()):
        names = [name for name, error in failed.items() if error.problem == problem]
        notes.append(f"{'; '.join(names)} {'was' if len(names) == 1 else 'were'} left out: {problem}.")
    return sorted(estimates, key=lambda found: round(found.aic, _AIC_DECIMALS))


def effect_notes(log: FailureLog, estimates: list[Estimate]) -> list[str]:
    best, count = estimates[0], len(log.actions.ages)
    if not count:
        return []
    if not any(found.model.of_pm for found in estimates):
        return [f"The {count} PM actions were taken to do nothing."]
    notes = []
    if not best.point.efficiency:
        notes.append(f"The log does not show that its {count} PM actions did anything.")
    elif best.point.efficiency == 1:
        notes.append("The efficiency is at its limit of 1, so it has no standard error.")
    rivals = [
        found
        for found in estimates
        if (found.model.effect, found.model.memory) != (best.model.effect, best.model.memory)
    ]
    if rivals and (lead := rivals[0].aic - best.aic) < _CLEAR_LEAD:
        rival = f"{rivals[0].model}{' with PM that does nothing' * (not rivals[0].model.of_pm)}"
        remedy = f"{option('effect')} and {option('memory')} choose"
        notes.append(f"{rival} fits about as well (AIC {abs(lead):.2f} higher); {remedy}.")
    return notes


def _require_information(log: FailureLog) -> None:
    if not log.failure_count:
        remedy = f"it needs at least one row with event 1, or {option(events={'WORD': 'failure'})}"
        raise InputError(f"has no failures, so the likelihood has no finite maximum; {remedy}")
    if not (log.windows.ends > log.windows.starts).any():
        raise InputError("observes no system for any time, so the likelihood has no finite maximum; add end rows")
    earlier: list[Array] = []
    for name, values in log.covariates.items():
        if values.min() == values.max():
            raise InputError(
                f"the covariate {name!r} is the same for every system, so it shows no effect; leave it out"
            )
        earlier.append((values - values.mean()) / values.std())
        if np.linalg.matrix_rank(np.array(earlier), rtol=1e-9) < len(earlier):
            raise InputError(f"the covariate {name!r} follows from the others, so it shows no effect; leave it out")
