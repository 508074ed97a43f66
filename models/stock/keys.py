"""The keys of [stock], [[stock.model]] and [[stock.demand]]. Ages and lengths are in periods."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator

from leasepm.models.errors import InputError
from leasepm.models.keys.schema import Count, NonNegative, Positive, Section, name_text, number, whole_number
from leasepm.models.keys.tables import Named

MAX_PERIODS = 1_000
MAX_UNITS = 1_000_000
"""In one count of units or of leases. Far beyond it, HiGHS's tolerances no longer tell whole numbers apart."""


def _listed(read: Callable[[Any], Any], or_one: bool = False) -> PlainValidator:
    """A list, as a tuple. With `or_one`, a single value stays single."""

    def validate(given: Any) -> Any:
        given = given.tolist() if hasattr(given, "tolist") else given  # NumPy's, and pandas's
        if not isinstance(given, Iterable) or isinstance(given, (str, Mapping, Set)):
            if or_one:
                return read(given)
            raise InputError("must be a list, written [...]")
        entries = []
        for position, entry in enumerate(given, 1):
            try:
                entries.append(read(entry))
            except InputError as error:
                raise InputError(f"entry {position} {error.problem}") from None
        return tuple(entries)

    return PlainValidator(validate)


def _units(given: Any) -> int:
    if (count := whole_number(given)) > MAX_UNITS:
        raise InputError(f"may be at most {MAX_UNITS:,}; count in batches, with the prices and costs of a batch")
    return count


_money = partial(number, wanted="a finite number", accepts=math.isfinite)
_limit = partial(number, wanted="0 or more (inf is allowed)", accepts=lambda x: x >= 0)
_Periods = Annotated[int, PlainValidator(lambda given: whole_number(given, least=1))]


class Horizon(Section):
    """All of [stock] but its tables."""

    period: Positive
    periods: _Periods
    budget: Annotated[float | tuple[float, ...], _listed(_limit, or_one=True)] = math.inf

    def model_post_init(self, _: Any) -> None:
        if self.periods > MAX_PERIODS:
            raise InputError(f"may be at most {MAX_PERIODS:,}; use fewer and longer periods", "periods")
        self.require_one_each(self.budget, "budget")

    def time(self, periods: int) -> float:
        """As it is on paper, so that 3 × 0.1 ends on a date or a step of λ₀ at 0.3, and not just after it."""
        product = periods * self.period
        return decimal if abs((decimal := float(f"{product:.12g}")) - product) <= 4 * math.ulp(product) else product

    def require_one_each(self, given: Any, key: str) -> None:
        if isinstance(given, tuple) and len(given) != self.periods:
            remedy = f"give one for each of the {self.periods:,} in stock.periods, or one number for all"
            raise InputError(f"is a list of {len(given):,}; {remedy}", key)


class Model(Named):
    price: NonNegative
    resale: Annotated[tuple[float, ...], _listed(_money)]
    holding_cost: NonNegative = 0.0
    owned: Annotated[tuple[int, ...], _listed(_units)] = ()

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if not self.resale:
            raise InputError("is empty; list what a unit sells for at ages 1, 2, … up to the oldest", "resale")
        if len(self.owned) > self.oldest:
            remedy = f"resale makes {self.oldest} the oldest age; shorten it, or lengthen resale"
            raise InputError(f"is a list of {len(self.owned):,}, but {remedy}", "owned")

    @property
    def oldest(self) -> int:
        return len(self.resale)


class Demand(Named):
    periods: _Periods
    price: Annotated[float | tuple[float, ...], _listed(_money, or_one=True)]
    leases: Annotated[int | tuple[int, ...], _listed(_units, or_one=True)]
    min_leases: Annotated[int | tuple[int, ...], _listed(_units, or_one=True)] = 0
    models: Annotated[tuple[str, ...], _listed(name_text)] | None = None
    max_age: Count | None = None

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if self.models == ():
            raise InputError("is empty; name one or more, or leave it out to allow all", "models")

    def ages(self, model: Model) -> range:
        """Those at which a unit of this model may start the lease."""
        if self.models is not None and model.name not in self.models:
            return range(0)
        last = model.oldest - self.periods
        return range(1 + (last if self.max_age is None else min(last, self.max_age)))


def at(given: Any, position: int) -> Any:
    """Of a key that is a list, or one number for all."""
    return given[position] if isinstance(given, tuple) else given
