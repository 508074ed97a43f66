"""What every effect of an action provides to the model."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyomo.environ as pyo

from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.exact import call, together
from leasepm.models.formulation.integrals import Integrals
from leasepm.models.formulation.intensity import HeldAge, Intensities
from leasepm.models.formulation.rejuvenation import Rejuvenation
from leasepm.models.formulation.timing import Timing
from leasepm.models.maths.algebra import Value
from leasepm.models.maths.shapes import Shape


class Course(NamedTuple):
    """Within one interval, λ(t) = factor·λ₀(age + t) + shift."""

    factor: float
    age: Value
    shift: Value


class MaintainedModel(ABC):
    """It adds `intensity[j]` and `floor` to the model. Interval j runs from action j to the next; t_(k+1) is L."""

    def __init__(self, f: Builder, start: Rejuvenation, timing: Timing, left_limits: bool) -> None:
        self._f, self._start, self._timing = f, start, timing
        self._intensities, self._integrals = Intensities(f, left_limits), Integrals(f)
        f.model.intensity = pyo.Expression(pyo.Any, doc="λ₀(A + t_j)")
        self._build()

    @classmethod
    def suited_to(cls, f: Builder, timing: Timing) -> type["MaintainedModel"]:
        """It may have a simpler form for some models."""
        return cls

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def limit(self, j: int) -> Value:
        """The right-hand side of (2)."""

    @abstractmethod
    def course(self, j: int) -> Course:
        """Of λ in interval j."""

    def least_course(self, j: int) -> Course | None:
        """One that λ is never below, that is never negative, and that involves no earlier action."""
        return self.course(j)

    def later_limits(self) -> Iterator[tuple[int, Value]]:
        """Further limits on D_j, which keep the intensity above the floor until L."""
        return iter(())

    def room(self, j: int) -> Value:
        """R(t_j), the most that can have been removed."""
        return self.limit(j)

    @abstractmethod
    def failures(self, start: float, end: float) -> Value:
        """The expected failures in [start, end]."""

    @abstractmethod
    def interval_failures(self, j: int) -> Value:
        """The expected failures in interval j."""

    def exact_interval_failures(self, j: int) -> Value:
        return together(self._interval_failures(j, self._f.time(j), self._f.time(j + 1), False))

    @abstractmethod
    def discounted_failures(self) -> Value: ...

    @abstractmethod
    def before(self, j: int, side: str) -> Value:
        """λ at the end of interval j − 1."""

    @abstractmethod
    def after(self, j: int) -> Value:
        """λ at the start of interval j."""

    @abstractmethod
    def peaks(self, j: int) -> list[Value]:
        """Expressions whose largest, over all j, is the highest λ. These cover interval j."""

    @abstractmethod
    def _interval_failures(self, j: int, first: Value, last: Value, discounted: bool) -> Value:
        """The exact expected failures between two times in interval j."""

    def failures_by_interval(self, start: float, end: float, discounted: bool = False) -> Value:
        """The same total as `failures`, with each interval paying for its own. Each term then has small slopes."""
        times, intervals = self._times_within(start, end), range(self._f.k + 1)
        return sum(together(self._interval_failures(j, times[j], times[j + 1], discounted)) for j in intervals)

    @cached_property
    def with_left_limits(self) -> Self:
        """A copy whose `before` may be asked for the left side of a step. It holds its ages anew, when first asked."""
        other = copy.copy(self)
        other._intensities = Intensities(self._f, jumps_are_special=True)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        return other

    def _times_within(self, start: float, end: float) -> list[Value]:
        """t_0 to t_(k+1), each moved into [start, end]."""
        times = [self._f.time(j) for j in range(self._f.k + 2)]
        if (start, end) == (0, self._f.problem.length):
            return times
        clip = Shape(lambda t: np.clip(t, start, end), np.array([-np.inf, start, end, np.inf]))
        return [call(clip, t) for t in times]

    def _unmaintained_age(self, j: int) -> HeldAge:
        name, t = f"age[{j}]", self._f.time(j)
        if self._f.problem.upgrade:
            return self._intensities.hold(name, self._start.age + t)
        return self._intensities.hold_time(name, t)
