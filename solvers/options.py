"""What a search is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from leasepm.models.formulation.hooks import Hook
from leasepm.models.formulation.model import Formulation
from leasepm.solvers.local.subproblem import DEFAULT_SOLVER


@dataclass(frozen=True)
class Options:
    k: int | None = None
    solver: str = DEFAULT_SOLVER
    gap: float = 1e-6
    extra: Hook | None = None
    model: Formulation | None = None
    """A model that the user has edited, to be solved in place of new ones."""
    verbose: bool = False
    progress: Callable[[str], None] | None = None
    any_plan_will_do: bool = False
    is_aside: bool = False
    """Whether it only serves another search, and so makes do with the bound's own starts."""

    @cached_property
    def is_edited(self) -> bool:
        """Whether the user has a say in the model, through a hook or by editing it."""
        return self.extra is not None or (self.model is not None and bool(self.model.edits()))
