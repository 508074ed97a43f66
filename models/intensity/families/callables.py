"""Evaluating a user's function of age, which may be written for one number, for an array, or for both.

Python and NumPy read two things differently. `~(t < 1)` is −2 or −1 for a Python number, and `(t > 1) + (t > 2)` is
never 2 for an array. Here `~` always means "not" and `+` always counts, since no author means the other readings.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

OfAge = Callable[..., Any]

_AGES_PER_PROBE = 50
"""An array's values are compared with single calls at one age in this many, and at its ends and extremes."""
_FEWEST_PROBES = 4
"""A function that mixes the ages of an array, as with np.max, can still be right at both its ends."""

_SAME = 1e-6
"""Relative: a function may round differently on an array, or work in single precision."""


def values_at(function: OfAge, t: Array) -> Array:
    ages = t.ravel()
    try:
        values = _at_once(function, ages)
    except Exception as on_array:  # a scalar function can fail on an array in any way
        try:
            values = _one_by_one(function, ages.tolist())
        except (TypeError, AttributeError) as on_number:
            # A function that cannot take a number is a vectorised one, so its first error was the real one.
            raise (on_number if isinstance(on_array, TypeError) else on_array) from None
    if values.dtype.kind not in "fiub" or values.size != t.size:
        raise InputError("the function must return one real number for each age", "intensity")
    return values.reshape(t.shape)


def _at_once(function: OfAge, ages: Array) -> Array:
    values = np.asarray(function(np.append(ages, ages[-1])))  # never of size 1, which would pass for a number
    if values.shape != (ages.size + 1,):
        raise TypeError("not vectorised")
    values = values[:-1]
    # np.vectorize cuts every value to a whole number if the first is one, so whole numbers are all checked.
    step = _AGES_PER_PROBE if values.dtype.kind == "f" else 1
    if not all(_agrees(function, float(ages[probe]), values[probe]) for probe in _probes(values, step)):
        raise TypeError("not vectorised")
    return values


def _one_by_one(function: OfAge, ages: list[float]) -> Array:
    values = np.array([_in_python(function, age) for age in ages])
    probes = _probes(values, _AGES_PER_PROBE) if values.dtype.kind in "fiub" and values.ndim == 1 else None
    if probes and all(_same(values[probe].item(), _at(function, ages[probe])) for probe in probes):
        return values
    return np.array([_at(function, age) for age in ages])


def _probes(values: Array, step: int) -> list[int]:
    step = max(min(step, values.size // _FEWEST_PROBES), 1)
    return sorted({*range(0, values.size, step), values.size - 1, int(values.argmin()), int(values.argmax())})


def _agrees(function: OfAge, age: float, value: Any) -> bool:
    """A scalar function that uses np.max or np.sum runs on an array too, and returns something else."""
    try:
        single = _at(function, age)
    except InputError:
        return False
    except Exception:  # it takes only arrays
        return True
    return _same(single, value) or (age == 0 and _same(single, math.nan))


def _in_python(function: OfAge, age: float) -> Any:
    try:
        return function(age)
    except DeprecationWarning:  # ~ on a bool, where warnings are errors
        return function(_Age(age))
    except (ArithmeticError, ValueError):
        if age > 0:
            raise
        return np.nan  # t**-0.5 and log(t) are fair intensities; the limit at 0 is used


def _at(function: OfAge, age: float) -> Any:
    """The value that the function's author meant."""
    in_python = _in_python(function, age)
    if age == 0 and _same(in_python, math.nan):
        return in_python
    try:
        in_numpy = function(np.float64(age))
    except Exception:  # NumPy will not subtract conditions, for one
        in_numpy = None
    if in_numpy is not None and (_same(in_python, in_numpy) or np.iscomplexobj(in_python)):
        return in_numpy if np.iscomplexobj(in_python) else in_python
    meant = function(_Age(age))
    if in_numpy is not None and not (_same(meant, in_python) or _same(meant, in_numpy)):
        problem = f"the function gives {in_python} for the number {age:.6g}, but {in_numpy} for the same NumPy number"
        raise InputError(f"{problem}; write its conditions with np.where, and use no random numbers", "intensity")
    return meant


def _same(first: Any, second: Any) -> bool:
    try:
        return bool(
            first == second or abs(first - second) <= _SAME * abs(first) or (first != first and second != second)
        )
    except (TypeError, ValueError):  # not single numbers, which is reported once all are in
        return True


class _Condition(int):
    """0 or 1, with a logical `~`."""

    def __invert__(self) -> "_Condition":
        return _Condition(not self)


class _Age(float):
    """A number whose comparisons, and those of the numbers computed from it, are conditions."""


def _keep_kind(kind: type, names: str, result: type) -> None:
    def wrapped(method: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *operands: result(value) if isinstance(value := method(*operands), int | float) else value

    for name in names.split():
        setattr(kind, f"__{name}__", wrapped(getattr(kind, f"__{name}__")))


_keep_kind(_Condition, "and rand or ror xor rxor", _Condition)
_keep_kind(_Age, "lt le gt ge eq ne", _Condition)
_keep_kind(_Age, "add radd sub rsub mul rmul truediv rtruediv floordiv mod pow rpow neg abs", _Age)
