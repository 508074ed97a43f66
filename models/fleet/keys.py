"""The keys of [fleet] and [fleet.repairs]."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from leasepm.models.errors import InputError
from leasepm.models.keys.schema import Count, NonNegative, Positive, Section, whole_number

TABLE_KEYS = ("columns", "sheet", "encoding")
"""Those that say how to read the items' table."""
MAX_CHOICES = 1_000
MAX_COUNT = 10**9


def _choices(least: int) -> Callable[[Any], tuple[int, ...] | None]:
    def read(given: Any) -> tuple[int, ...] | None:
        if given is None:
            return None
        is_list = isinstance(given, Iterable) and not isinstance(given, (str, Mapping))
        counts = sorted({whole_number(count, least=least) for count in (given if is_list else [given])})
        if not counts:
            raise InputError("is an empty list; give a number or a list of numbers, or leave it out")
        if counts[-1] > MAX_COUNT:
            raise InputError(f"may be at most {MAX_COUNT:,}; leave it out to have as many as are needed")
        return tuple(counts)

    return read


class Repairs(Section):
    repair_time_unit: Positive
    crews: Annotated[tuple[int, ...] | None, BeforeValidator(_choices(1))] = None
    crew_cost: NonNegative = 0.0
    spares: Annotated[tuple[int, ...] | None, BeforeValidator(_choices(0))] = None
    spare_cost: NonNegative = 0.0
    lead_time: NonNegative = 0.0

    def model_post_init(self, _: Any) -> None:
        for key, needs in (("crew_cost", "crews"), ("spare_cost", "spares"), ("lead_time", "spares")):
            if getattr(self, key) and getattr(self, needs) is None:
                raise InputError(f"has no effect while {needs} are unlimited; give {needs} too, or remove it", key)
        if len(self.crews or [0]) * len(self.spares or [0]) > MAX_CHOICES:
            raise InputError(f"and spares make more than {MAX_CHOICES:,} choices; list fewer", "crews")


class Sharing(Section):
    """What the items share: all of [fleet] but the items themselves."""

    every: Positive
    capacity: Count | None = None
    setup_cost: NonNegative = 0.0
    budget: NonNegative | None = None
    repairs: Repairs | None = None
