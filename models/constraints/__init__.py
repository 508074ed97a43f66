"""Contract terms. A new one is a `Term` subclass listed in TERMS; the [constraints] section is made from that list."""

from typing import Annotated, Any

from pydantic import StrictBool, create_model

from leasepm.models.constraints.base import Term
from leasepm.models.constraints.calendar import AllowedTimes, Blackouts, Every
from leasepm.models.constraints.depth import Budget, MaxReduction, MinReduction
from leasepm.models.constraints.failures import FailureLimit, MaxExpectedFailures, MaxIntensity
from leasepm.models.constraints.limits import TOLERANCE
from leasepm.models.constraints.policies import POLICIES, Policy
from leasepm.models.constraints.spacing import MaxActions, MaxGap, MinActions, MinGap
from leasepm.models.constraints.windows import Window
from leasepm.models.keys.schema import Section, one_of

__all__ = ["POLICIES", "TOLERANCE", "Constraints", "Policy", "PolicyChoice", "Term", "terms_of"]

TERMS: tuple[type[Term], ...] = (
    MinActions,
    MaxActions,
    MinGap,
    MaxGap,
    MinReduction,
    MaxReduction,
    Budget,
    MaxExpectedFailures,
    FailureLimit,
    MaxIntensity,
    Blackouts,
    AllowedTimes,
    Every,
    Window,
)


def _field(term: Any) -> Any:
    return (tuple[term.schema, ...], ()) if term.repeats else (term.schema | None, None)


Constraints = create_model(
    "Constraints", __base__=Section, __module__=__name__, **{term.key: _field(term) for term in TERMS}
)


class PolicyChoice(Section):
    kind: Annotated[str, one_of(*POLICIES)]
    may_stop: StrictBool = False


def terms_of(constraints: Any) -> tuple[Term, ...]:
    terms: list[Term] = []
    for term in TERMS:
        given = getattr(constraints, term.key)
        values = given if term.repeats else () if given is None else (given,)
        for n, value in enumerate(values, 1):
            terms += term.from_key(value, f"{term.key}[{n}]" if len(values) > 1 else term.key)
    return tuple(terms)
