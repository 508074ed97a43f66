"""What an action does. The rest of the code knows an effect only by these properties and two classes.

The solvers ask only for the properties, and for `fewest_failures`, which is optional and rules out large k.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Effect:
    """A property that is true allows a quicker method. With none, the general bound still proves each k."""

    name: str
    """Of its module, too. That has the classes `InNumbers` and `InModel`, and is loaded on use since it needs Pyomo."""
    depth_is_age: bool = False
    """δ is an age, R(t) = A + t, and λ₀ is read from age 0. Otherwise δ is an intensity, above a floor."""
    subtracts: bool = False
    """λ(t) = λ₀(A + t) − D_j, so the failures are linear in δ. The staircase needs this."""
    shifts_age: bool = False
    """λ(t) = F_j·λ₀(A + t − D_j), so an interval's failures depend only on its ages and on any hazard factor."""
    keeps_intensity: bool = False
    """λ is the same just after an action as just before."""

    @property
    def module(self) -> Any:
        return import_module(f"{__name__}.{self.name}")


EFFECTS = {
    effect.name: effect
    for effect in (
        Effect("intensity", subtracts=True),
        Effect("age", depth_is_age=True, shifts_age=True),
        Effect("slope", depth_is_age=True, keeps_intensity=True),
    )
}
