"""What a search is asked to do, and the check of a user's options."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.formulation.hooks import Hook
from leasepm.models.formulation.model import Formulation
from leasepm.models.keys.schema import number, whole_number
from leasepm.models.plan import MAX_ACTIONS
from leasepm.solvers.backends import backend
from leasepm.solvers.local.subproblem import DEFAULT_SOLVER
from leasepm.solvers.work import WorkLimit


@dataclass(frozen=True)
class Options:
    k: int | None = None
    solver: str = DEFAULT_SOLVER
    gap: float = 1e-6
    extra: Hook | None = None
    model: Formulation | None = None
    """A model that the user has edited, to be solved in place of new ones."""
    verbose: bool = False
    any_plan_will_do: bool = False
    is_aside: bool = False
    """Whether it only serves another search, and so makes do with the bound's own starts."""

    @cached_property
    def is_edited(self) -> bool:
        """Whether the user has a say in the model, through a hook or by editing it."""
        return self.extra is not None or (self.model is not None and bool(self.model.edits()))


def checked_options(
    *, k: Any = None, solver: str = DEFAULT_SOLVER, gap: Any = Options.gap, extra: Any = None, **others: Any
) -> Options:
    if solver != DEFAULT_SOLVER:
        backend(str(solver))
    if extra is not None and not callable(extra):
        raise InputError("must be a function of the model, as in def extra(m): ...", "extra")
    gap = number(gap, "at least 0 and below 1", lambda x: 0 <= x < 1, argument("gap"))
    return Options(None if k is None else action_count(k), solver, gap, extra, **others)


def action_count(k: Any, key: str = "") -> int:
    key = key or argument("k")
    if whole_number(k, key) > MAX_ACTIONS:
        raise InputError(f"may be at most {MAX_ACTIONS:,}, the limit on actions; lower it", key)
    return int(k)


def checked_limit(time_limit: Any, progress: Callable[[str], None] | None = None) -> WorkLimit:
    """Its clock starts now."""
    if time_limit is not None:
        time_limit = number(time_limit, "a number of seconds, 0 or more", lambda x: x >= 0, argument("time_limit"))
    return WorkLimit(time_limit, progress=progress)
