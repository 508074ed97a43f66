"""A straight band that contains a shape on each of many intervals."""

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.maths.shapes import Shape

_MOST_PIECES = 3
"""An interval with more pieces of the shape than this gets a cruder band."""
_SLIVER = 1e-6
"""Of an interval. If no more of it is in the domain, the slope there says nothing, and may be all but infinite."""

Band = tuple[Array, Array, Array]
"""slope, low and high, such that f(x) − slope·(x − middle) lies in [low, high]."""


def within_domain(shape: Shape, low: Array, high: Array) -> tuple[Array, Array, Array | float]:
    """The intervals cut to the domain, outside which no plan is defined, and by how many periods they were moved."""
    if not shape.period:
        first, last = shape.knots[0], shape.knots[-1]
        return np.minimum(np.maximum(low, first), last), np.maximum(np.minimum(high, last), first), 0.0
    is_long = ~(high - low < shape.period)
    shift = np.where(is_long, 0.0, np.floor(low / shape.period) * shape.period)
    return np.where(is_long, 0.0, np.maximum(low - shift, 0)), np.where(is_long, shape.period, high - shift), shift


def shape_range(shape: Shape, low: Array, high: Array) -> tuple[Array, Array]:
    return shape.range(*within_domain(shape, low, high)[:2])


def enclose(shape: Shape, low: Array, high: Array) -> tuple[Band, Array]:
    """The band, and the middle from which its slope is measured."""
    whole_turn = ~(high - low < shape.period) if shape.period else False
    least_width = _SLIVER * (high - low)
    low, high, shift = within_domain(shape, low, high)
    band = _band(shape, low, high)
    slope, below, above = band
    crude = np.flatnonzero(~np.isfinite(slope + below + above) | whole_turn | (high - low < least_width))
    middle = (low + high) / 2 + shift
    if crude.size:
        slope[crude], middle[crude] = 0.0, 0.0
        below[crude], above[crude] = shape.range(low[crude], high[crude])
    return band, middle


def _band(shape: Shape, low: Array, high: Array) -> Band:
    if len(shape.knots) == 2:
        return _on_one_piece(shape, low, high)
    first, last = (np.searchsorted(shape.knots[1:-1], end, "right") for end in (low, high))
    spans = np.flatnonzero(last > first)
    if 2 * spans.size < len(low):  # picking out the others would take longer than it saves
        band = _on_one_piece(shape, low, high)
    else:
        band, within = (np.empty_like(low), np.empty_like(low), np.empty_like(low)), np.flatnonzero(last <= first)
        if within.size:
            _fill(band, within, _on_one_piece(shape, low[within], high[within]))
    if spans.size:
        _fill(band, spans, _across_knots(shape, low[spans], high[spans], first[spans], last[spans]))
    return band


def _fill(band: Band, places: Array, some: Band) -> None:
    for whole, part in zip(band, some, strict=True):
        whole[places] = part


def _on_one_piece(shape: Shape, low: Array, high: Array) -> Band:
    """A convex or concave function lies between its tangent and its chord."""
    middle, radius = (low + high) / 2, (high - low) / 2
    first, centre, last = shape.value(np.concatenate([low, middle, high])).reshape(3, -1)
    if shape.slope is None:
        # Without the tangent, twice the distance from the chord at the middle bounds the distance anywhere.
        slope, chord = np.where(radius > 0, (last - first) / (2 * radius), 0.0), (first + last) / 2
        furthest = 2 * centre - chord
        return slope, np.minimum(chord, furthest), np.maximum(chord, furthest)
    slope = np.array(shape.slope.value(middle) if isinstance(shape.slope, Shape) else shape.slope(middle), dtype=float)
    first, last = first + slope * radius, last - slope * radius
    return slope, np.minimum(np.minimum(first, last), centre), np.maximum(np.maximum(first, last), centre)


def _across_knots(shape: Shape, low: Array, high: Array, first: Array, last: Array) -> Band:
    middle, radius = (low + high) / 2, (high - low) / 2
    if isinstance(shape.slope, Shape):  # the mean value theorem
        least, most = shape.slope.range(low, high)
        centre, error = shape.value(middle), (most - least) / 2 * radius
        return (least + most) / 2, centre - error, centre + error
    slope = (shape.value(high) - shape.value(low)) / (2 * radius)
    below, above = np.full_like(low, np.inf), np.full_like(low, -np.inf)
    for n in range(min(_MOST_PIECES, int((last - first).max()) + 1)):
        piece = np.minimum(first + n, last)
        start = np.maximum(low, shape.knots[piece])
        end = np.where(piece == last, high, np.nextafter(shape.knots[piece + 1], -np.inf))
        own_slope, own_below, own_above = _on_one_piece(shape, start, end)
        offset, tilt = slope * ((start + end) / 2 - middle), np.abs(own_slope - slope) * (end - start) / 2
        below, above = np.minimum(below, own_below - offset - tilt), np.maximum(above, own_above - offset + tilt)
    least, most = shape.range(low, high)
    is_better = (last - first < _MOST_PIECES) & (above - below < 0.75 * (most - least))
    return np.where(is_better, slope, 0.0), np.where(is_better, below, least), np.where(is_better, above, most)
