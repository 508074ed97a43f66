"""floor and the comparisons, where rounding alone can decide the value.

At a single point, such as two dates, the argument may be on a jump on paper, and the final check may find it just
short. Both values count, so the argument is worked out a second time in the order in which it was written.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

Written = int | tuple[Any, ...]
"""The position of an operand, or a NumPy function and what it is applied to."""


@dataclass(frozen=True)
class Jump:
    """The floor of its argument, or else 1 if that is 0 or more and 0 if not. On a jump it has the higher value."""

    is_floor: bool = False
    written: Written | None = None

    def __call__(self, x: Any) -> Any:
        return np.floor(x) if self.is_floor else np.greater_equal(x, 0) * 1.0

    def lowest(self, low: Any, operands: Sequence[Any], are_known: Any) -> Any:
        """Its least value from `low` up, or its value as written where the operands are known exactly."""
        if self.written is None:
            return self(low)
        with np.errstate(all="ignore"):
            return self(np.where(are_known, np.fmax(low, _value(self.written, operands)), low))


def _value(written: Written, operands: Sequence[Any]) -> Any:
    if isinstance(written, int):
        return operands[written]
    function, *values = written[0], *(_value(part, operands) for part in written[1:])
    return reduce(function, values) if function.nin == 2 else function(*values)
