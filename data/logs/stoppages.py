"""Telling the start and the end of a stoppage from those of a window of observation."""

import itertools
from statistics import median

from leasepm.data.logs.contents import Column, pairs
from leasepm.data.logs.table import Table

# Machines run for most of the time. So spans that cover less of it than the first share are stoppages, those that
# cover more than the second are windows, and those in between are in doubt.
STOPPAGES_COVER, WINDOWS_COVER = 1 / 3, 2 / 3
_IN_DOUBT = 0.5
# Where no system has two rows to compare: a span that is this short beside the spread of the starts.
_BRIEF = 0.02
# A few orders are closed before they are opened, by a slip.
_IN_ORDER = 0.9


def share_covered(table: Table, start: Column, end: Column) -> float:
    """How much of the time lies between these two columns' values. It is 1 if they are not separate spans."""
    histories = [sorted(pairs(start, end, rows)) for rows in table.histories()]
    spans = list(itertools.chain(*histories))
    if start.kind != end.kind or not spans or sum(a <= b for a, b in spans) < _IN_ORDER * len(spans):
        return 1.0
    length = median(b - a for a, b in spans)
    pauses = [later[0] - earlier[1] for history in histories for earlier, later in itertools.pairwise(history)]
    if pauses and (pause := median(pauses)) >= 0:
        return length / (length + pause) if pause else 1.0
    is_brief = length < _BRIEF * (max(spans)[0] - min(spans)[0])
    return _IN_DOUBT if is_brief and not (pauses and "system" in table.roles) else 1.0
