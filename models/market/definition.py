"""A validated market: its segments, and each option's keys, worth and scenario."""

from collections.abc import Mapping
from typing import Any

from leasepm.models.errors import InputError, suggest
from leasepm.models.keys.defaults import Defaults
from leasepm.models.keys.schema import lower_keys
from leasepm.models.keys.tables import case_of, named_tables, section_keys, within
from leasepm.models.market.keys import OnlySegment, Option, Segment, Worth
from leasepm.models.wording import counted

MOST_TABLES = {"option": 200, "segment": 50}
"""At this size one round of the firms' responses takes seconds."""
_ALL_LESSEES = "all"
"""The name of the segment that [market] itself describes."""


class Market:
    def __init__(self, defaults: Mapping[str, Any], keys: Mapping[str, Any]) -> None:
        for name, most in MOST_TABLES.items():
            if isinstance(tables := keys.get(name), (list, tuple)) and len(tables) > most:
                raise InputError(f"has {len(tables):,} tables; merge or remove some, to {most}", f"market.{name}")
        own = section_keys(OnlySegment, "market", keys, list(MOST_TABLES)).model_dump(exclude_none=True)
        self.segments = _segments(own, keys.get("segment"))
        options, base = named_tables(Option, "market.option", keys.get("option")), Defaults(defaults)
        self.options = tuple(table.keys for table in options)
        self.worths: list[tuple[float, ...]] = []
        """Of each option, to each segment."""
        for table in options:
            with within(f"{table.place}, worth"):
                self.worths.append(_for_each(table.keys.worth, [segment.name for segment in self.segments]))
        self.cases = tuple(case_of(base, table) for table in options)


def _segments(own: dict[str, Any], tables: Any) -> tuple[Segment, ...]:
    if tables is None:
        for key in (key for key in ("lessees", "spread") if key not in own):
            raise InputError("is missing; add it, or describe the lessees in [[market.segment]]", f"market.{key}")
        return (Segment(name=_ALL_LESSEES, **own),)
    if own and isinstance(tables, (list, tuple)) and tables and isinstance(tables[0], Mapping):
        if len(tables) > 1:
            problem = "may stand here only with one segment; move it into each [[market.segment]]"
            raise InputError(problem, f"market.{next(iter(own))}")
        with within("market.segment[1]"):
            only = lower_keys(tables[0])
        for key in (key for key in own if key in only):
            raise InputError("is also given in [[market.segment]]; keep one", f"market.{key}")
        tables = [only | own]
    return tuple(table.keys for table in named_tables(Segment, "market.segment", tables, has_changes=False))


def _for_each(worth: Worth, segments: list[str]) -> tuple[float, ...]:
    if isinstance(worth, dict):
        for name in (name for name in worth if name not in segments):
            raise InputError(f"{name!r} is not a segment; {suggest(name, segments)}")
        for name in (name for name in segments if name not in worth):
            raise InputError(f"has no value for the segment {name!r}; add one")
        return tuple(worth[name] for name in segments)
    if not isinstance(worth, tuple):
        return (worth,) * len(segments)
    if len(worth) != len(segments):
        sizes = f"{counted(len(worth), 'value')} for {counted(len(segments), 'segment')}"
        raise InputError(f"has {sizes}; give one for each, in their order, or a single number")
    return worth
