"""What rounding leaves when a user's terms cancel. Scaled for HiGHS, 0.1·x + 0.2·x − 0.3·x ≤ 0 would forbid x."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo.core import expr

from leasepm.solvers.backends.program import Row, value_of

_ROUNDING = 1e-14
"""Some dozens of roundings, as a share of the terms that were added up."""


def forgive_rounding(row: Row) -> None:
    """Drop the coefficients that are nothing but rounding, and widen the limits by that of the row's constants."""
    parts, weights = dict[int, Any](), defaultdict[int, list[float]](list)
    for part, weight in _summands(row.body):
        parts[id(part)] = part
        weights[id(part)].append(weight)
    sizes = {key: sum(map(abs, values)) for key, values in weights.items()}
    if not math.isfinite(sum(sizes.values())):  # such a row is refused later, by name
        return
    error = _ROUNDING * sizes.get(id(None), 0.0)
    row.low, row.high = row.low - error, row.high + error
    sums = {key: math.fsum(values) for key, values in weights.items()}
    kept = [key for key in sums if abs(sums[key]) >= _ROUNDING * sizes[key]]
    if len(kept) < len(sums):
        row.body = sum(sums[key] * (1 if parts[key] is None else parts[key]) for key in kept)


def _summands(body: Any) -> Iterator[tuple[Any, float]]:
    """Each term as written, with its weight: a variable, something that is not linear, or None for a constant."""
    waiting = [(body, 1.0)]
    while waiting:
        node, weight = waiting.pop()
        if isinstance(node, expr.SumExpression) or (
            hasattr(node, "is_named_expression_type") and node.is_named_expression_type()
        ):
            waiting += [(part, weight) for part in node.args]
        elif isinstance(node, expr.NegationExpression):
            waiting.append((node.arg(0), -weight))
        elif isinstance(node, expr.ProductExpression) and expr.is_fixed(node.arg(0)):
            waiting.append((node.arg(1), weight * value_of(node.arg(0))))
        elif isinstance(node, expr.ProductExpression) and expr.is_fixed(node.arg(1)):
            waiting.append((node.arg(0), weight * value_of(node.arg(1))))
        elif isinstance(node, expr.DivisionExpression) and expr.is_fixed(node.arg(1)):
            waiting.append((node.arg(0), weight / (value_of(node.arg(1)) or math.nan)))
        else:
            yield (None, weight * value_of(node)) if expr.is_fixed(node) else (node, weight)
