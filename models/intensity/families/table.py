"""An intensity given by its values at a list of ages."""

from functools import cached_property
from typing import Annotated, Any

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.intensity.families.base import KnownShape
from leasepm.models.keys.schema import Finite, NonNegative, one_of
from leasepm.models.maths.algebra import Array


class Table(KnownShape):
    family = "table"
    times: tuple[Finite, ...]
    values: tuple[NonNegative, ...]
    interpolation: Annotated[str, one_of("linear", "step")] = "linear"

    def model_post_init(self, _: Any) -> None:
        if len(self.values) != len(self.times):
            raise InputError(f"has {len(self.values)} entries for {len(self.times)} times; give one each", "values")
        if min(self.times, default=1) > 0:
            raise InputError("must start by time 0; add the intensity at 0", "times")
        for position in np.flatnonzero(np.diff(self.times) <= 0)[:1]:
            earlier, later = self.times[position : position + 2]
            problem = f"{later:g} follows {earlier:g}; sort the times into increasing order, each once"
            raise InputError(problem, f"times[{position + 2}]")

    @cached_property
    def _columns(self) -> "_Columns":
        return _Columns(self.times, self.values)

    def rate(self, t: Array) -> Array:
        columns = self._columns
        if self.interpolation == "step":
            return columns.values[np.searchsorted(columns.times, t, side="right") - 1]
        return np.interp(t, columns.times, columns.values)

    def breakpoints(self) -> tuple[float, ...]:
        return self.times

    def notes(self, oldest_age: float) -> list[str]:
        if self.interpolation == "step" or self.times[-1] >= oldest_age:
            return []
        return [f"The intensity table ends at {self.times[-1]:g}; its last value is held until {oldest_age:g}."]


class _Columns:
    """The table as arrays, wrapped because pydantic compares cached attributes with ==."""

    def __init__(self, times: tuple[float, ...], values: tuple[float, ...]) -> None:
        self.times, self.values = np.array(times), np.array(values)
