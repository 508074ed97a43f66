"""Systems that a log names, but that have not failed."""

import itertools
import re

import numpy as np

from leasepm.data.cells import fault_of
from leasepm.data.logs.conditions import ANY
from leasepm.data.logs.contents import among
from leasepm.data.logs.table import Table
from leasepm.data.wording import quoted, rows_named
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array
from leasepm.models.wording import is_footer

_MOST_NAMED = 5
# Fewer names show no pattern from which one could stand out.
_FEWEST_OTHERS = 3
# A total may be of figures with more digits than are shown.
_ROUNDING = 1e-4
_DIGIT = re.compile(r"\d")
_UNKNOWN = re.compile(r"n[/.] ?[ad]\.?|nan?|null|none|unknown|unassigned|tb[acd]|\(.*\)|<.*>", re.IGNORECASE)


def rows_for_survivors(table: Table, kept: Array, vacant: Array, idle: Array) -> Array:
    """One row for each system that has only `idle` rows, if it is known when its observation ended.

    The `vacant` ones among those have no time; the others were left out.
    """
    systems, ends, standing = table.roles.get("system"), table.roles.get("end"), np.zeros(len(kept), bool)
    if systems is None:
        return vacant & ~among(ends.cells, {""}) if ends else standing
    known = set(itertools.compress(systems.cells, kept.tolist()))
    if "event" not in table.roles and (timeless := vacant & among(systems.cells, known)).any():
        lines, leave = np.array(table.rows.lines)[timeless], option(where=[table.roles["time"].name + "!="])
        remedy = f"Fill in the times, or if they are no failures add {leave}."
        table.warnings.append(f"Left out with no time, though their systems did fail: {rows_named(lines)}. {remedy}")
    details = [column.cells for role, column in table.roles.items() if role not in ("time", "event", "count")]
    rows = [row for row in np.flatnonzero(idle).tolist() if systems.cells[row] and systems.cells[row] not in known]
    rows.sort(key=lambda row: sum(bool(cells[row]) for cells in details))
    fullest = {systems.cells[row]: row for row in rows if not fault_of(systems.cells[row])}
    observed = {name: row for name, row in fullest.items() if table.layout.until or (ends and ends.cells[row])}
    _doubt_footers(table, known, list(observed))
    standing[list(observed.values())] = True
    if observed:
        table.notes.append(f"These systems were taken not to have failed: {quoted(sorted(observed))}.")
    if endless := sorted(fullest.keys() - observed.keys()):
        problem = f"These systems have no failure and no end of observation, and were left out: {quoted(endless)}."
        table.notes.append(
            f"{problem} Failures then seem too frequent; to count them, add {option('until')} with a date or age."
        )
        table.warnings.append(table.notes[-1])
    return standing


def _doubt_footers(table: Table, failed: set[str], survivors: list[str]) -> None:
    """A total or a remark under the table would pass for a system."""
    systems, shapes = table.roles["system"], set(map(_shape, failed)) if survivors else set()
    odd = sorted({*filter(is_footer, failed), *_placeholders(failed), *failed.intersection(_total(table))})
    odd += [name for name in survivors if is_footer(name) or _shape(name) not in shapes]
    if odd and (systems.name, True, ANY) not in table.layout.conditions():
        leave = option(where=[f"{systems.name}!={name}" for name in odd[:_MOST_NAMED]])
        remedy = f"If they are none, add {leave}; if they are, add {option(where=[f'{systems.name}={ANY}'])}."
        table.warnings.append(f"These are unlike the other names, but were taken as systems: {quoted(odd)}. {remedy}")


def _placeholders(names: set[str]) -> list[str]:
    """Such as N/A, or in any language the one name without a number."""
    bare = [name for name in names if not _DIGIT.search(name)]
    return bare if len(bare) == 1 and len(names) > _FEWEST_OTHERS else list(filter(_UNKNOWN.fullmatch, bare))


def _total(table: Table) -> list[str]:
    """The last row's name, if its times add up to those of all the other rows."""
    systems, time = table.roles["system"], table.roles["time"]
    last = next(filter(None, reversed(systems.cells)), "")
    if time.kind not in ("number", "duration") or len(systems.counts) < _FEWEST_OTHERS:
        return []
    own = among(systems.cells, {last})
    if 2 * own.sum() >= len(own):
        return []
    left = total = float(np.nansum([time.value(row) for row in np.flatnonzero(own).tolist()]))
    for value in map(time.value, np.flatnonzero(~own).tolist()):
        if (left := left - np.nan_to_num(value)) < -_ROUNDING * total:
            return []
    return [last] * bool(left <= _ROUNDING * total)


def _shape(name: str) -> tuple[bool, int]:
    """Whether it has a number, and how many words."""
    return bool(_DIGIT.search(name)), len(name.split())
