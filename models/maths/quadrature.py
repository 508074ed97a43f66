"""Tanh-sinh quadrature, which needs a function to be smooth only inside each piece, and not at its ends."""

from collections.abc import Iterator

import numpy as np

from leasepm.models.maths.algebra import Array

_REACH = 3
"""Of the transformed variable. The outermost nodes are then 2e-14 of a piece from its ends."""
_STEPS_PER_UNIT = (8, 16, 32, 64, 128)


def finer_rules(edges: Array) -> Iterator[tuple[Array, Array]]:
    """Nodes and weights, with a row for each piece. Every other node, at twice its weight, is a coarser rule."""
    widths = np.diff(edges)[:, None]
    for steps in _STEPS_PER_UNIT:
        u = np.arange(-_REACH * steps, _REACH * steps + 1) / steps
        shares = 1 / (1 + np.exp(-np.pi * np.sinh(u)))
        yield edges[:-1, None] + widths * shares, widths * (np.pi / steps * np.cosh(u) * shares * shares[::-1])
