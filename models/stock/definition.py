"""A stock problem, checked as a whole: its models and demands, and the leases that they could make."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from leasepm.models.errors import InputError, suggest
from leasepm.models.keys.defaults import Defaults
from leasepm.models.keys.schema import lower_keys, number
from leasepm.models.keys.tables import Case, Table, case_of, named_tables, section_keys, within
from leasepm.models.stock.keys import Demand, Horizon, Model, at
from leasepm.models.wording import each_once, first_few, periods_of

MAX_VARIABLES, MAX_OFFERS = 200_000, 5_000
"""Each takes minutes: the one in Pyomo and HiGHS, and the other in the leases' own solves."""
_SET_BY_THE_STOCK = {"lease.age": "each unit's age", "lease.length": "each demand's periods"}
_MOST_DISCOUNT = 300
"""rate × time, as for one lease."""
_MOST_NAMES = 5


class Offer(NamedTuple):
    """A kind of lease: a unit of this model and age, on this demand."""

    model: str
    age: int
    demand: str

    def __str__(self) -> str:
        return f"{self.model!r} at age {self.age} for {self.demand!r}"


class Stock:
    def __init__(self, defaults: Mapping[str, Any], section: Mapping[str, Any]) -> None:
        self.horizon = section_keys(Horizon, "stock", section, ("model", "demand"))
        models = named_tables(Model, "stock.model", section.get("model"))
        demands = named_tables(Demand, "stock.demand", section.get("demand"))
        self.models = {table.name: table.keys for table in models}
        self.demands = {table.name: table.keys for table in demands}
        self._refuse_too_large()
        self.notes: list[str] = []
        _refuse_ages_and_lengths([*models, *demands])
        for table in demands:
            with within(table.place):
                self._check_demand(table.keys)
            self.notes += [f"{table.place}: {note}" for note in self._unused_keys(table.keys)]

        base = self._defaults(defaults)
        self.discount_rate = self._default_rate(base)
        self.cases: dict[Offer, Case] = {}
        """The scenario of each lease that some unit could start."""
        for model in models:
            for demand in demands:
                self._add_cases(base, model, demand)
        self.notes += self._notes_on_cases()
        warnings = {f"{o.model} for {o.demand}": case.scenario.intensity.warnings() for o, case in self.cases.items()}
        self.warnings = each_once(warnings)

    def discount(self, period: int) -> float:
        return math.exp(-self.discount_rate * self.horizon.period * period)

    def starts(self, demand: Demand) -> range:
        """The periods in which its lease can start, and still end in time."""
        return range(max(self.horizon.periods - demand.periods + 1, 0))

    def free_resale(self) -> tuple[Model, int] | None:
        """A model and an age, if buying a unit only to sell it at that age pays, and no budget limits it."""
        horizon = self.horizon
        first = next((t for t in range(horizon.periods) if at(horizon.budget, t) == math.inf), horizon.periods)
        for model in self.models.values():
            paid = model.price
            for age, resale in enumerate(model.resale[: horizon.periods - (first if model.price else 0)], 1):
                paid += self.discount(age - 1) * model.holding_cost
                if (gained := self.discount(age) * resale) > paid and not math.isclose(gained, paid, rel_tol=1e-12):
                    return model, age
        return None

    def _refuse_too_large(self) -> None:
        periods = self.horizon.periods
        offers, variables = 0, periods * (len(self.demands) + sum(2 * m.oldest + 1 for m in self.models.values()))
        for demand in self.demands.values():
            count = sum(len(demand.ages(model)) for model in self.models.values())
            offers, variables = offers + count, variables + count * len(self.starts(demand))
            if offers > MAX_OFFERS or variables > MAX_VARIABLES:
                size = f"{MAX_OFFERS:,} kinds of lease" if offers > MAX_OFFERS else f"{MAX_VARIABLES:,} variables"
                remedy = "use longer periods, or fewer models, ages or demands"
                raise InputError(f"has more than {size}, which is the limit; {remedy}", "stock")

    def _check_demand(self, demand: Demand) -> None:
        for name in demand.models or ():
            if name not in self.models:
                raise InputError(f"{name!r} is not the name of a model; {suggest(name, self.models)}", "models")
        self.horizon.require_one_each(demand.leases, "leases")
        self.horizon.require_one_each(demand.min_leases, "min_leases")
        for t in self.starts(demand):
            if (least := at(demand.min_leases, t)) > (most := at(demand.leases, t)):
                raise InputError(
                    f"is {least} in period {t}, but leases is {most}; lower it, or raise leases", "min_leases"
                )
        if isinstance(demand.price, tuple) and len(demand.price) < (ages := self._count_ages(demand)):
            remedy = f"give one for each age at the start, from 0 to {ages - 1}, or one number for all, or set max_age"
            raise InputError(f"is a list of {len(demand.price):,}; {remedy}", "price")

    def _count_ages(self, demand: Demand) -> int:
        return max(len(demand.ages(model)) for model in self.models.values())

    def _unused_keys(self, demand: Demand) -> Iterator[str]:
        late = range(len(self.starts(demand)), self.horizon.periods)
        # One number of leases for all periods asks for nothing in particular of the last ones.
        keys = {"leases": demand.leases if isinstance(demand.leases, tuple) or not late.start else 0}
        for key, given in (keys | {"min_leases": demand.min_leases}).items():
            if periods := [t for t in late if at(given, t)]:
                yield f"{key} does not count in {periods_of(periods)}, since the lease would end after the last period."
        if not (ages := self._count_ages(demand)):
            yield "no model can serve it, since even a new unit would pass its oldest age during the lease."
        elif isinstance(demand.price, tuple) and len(demand.price) > ages:
            yield f"no lease can start after age {ages - 1}, so the later entries of price are not used."

    def _defaults(self, given: Mapping[str, Any]) -> Defaults:
        lease = given.get("lease", {})
        lease = lease.as_given() if hasattr(lease, "as_given") else lease
        if not isinstance(lease, Mapping):
            raise InputError("must be a table of keys", "lease")
        with within("lease", "."):
            lease = lower_keys(lease)
        for key, source in _SET_BY_THE_STOCK.items():
            if (name := key.removeprefix("lease.")) in lease:
                number(lease.pop(name), "a finite number, 0 or more", lambda x: 0 <= x < math.inf, key)
                self.notes.append(f"{key} is not used; it comes from {source}.")
        # With a length the defaults can be a scenario, whose log is then fitted once and not for each lease.
        longest = self.horizon.time(max(demand.periods for demand in self.demands.values()))
        return Defaults({**given, "lease": lease | {"length": longest}})

    def _default_rate(self, base: Defaults) -> float:
        key, most = "lease.discount_rate", _MOST_DISCOUNT / (self.horizon.period * self.horizon.periods)
        wanted = f"from 0 to {most:g}, in the unit of time of stock.period"
        return number(0.0 if base.key(key) is None else base.key(key), wanted, lambda x: 0 <= x <= most, key)

    def _add_cases(self, base: Defaults, model: Table[Model], demand: Table[Demand]) -> None:
        if demand.keys.models is not None and model.name not in demand.keys.models:
            return
        new = case_of(base, model, demand, last={"lease.length": self.horizon.time(demand.keys.periods)})
        wanted = [t for t in self.starts(demand.keys) if at(demand.keys.leases, t)]
        owned = {age for age, units in enumerate(model.keys.owned, 1) if units}
        for age in demand.keys.ages(model.keys):
            if any(age <= t or age - t in owned for t in wanted):
                with within(place := f"{new.place} at age {age}"):
                    scenario = new.scenario.replace({"lease.age": self.horizon.time(age)})
                self.cases[Offer(model.name, age, demand.name)] = replace(new, scenario=scenario, place=place)

    def _notes_on_cases(self) -> Iterator[str]:
        scenarios = {f"{offer.model!r} for {offer.demand!r}": case.scenario for offer, case in self.cases.items()}
        if names := [name for name, each in scenarios.items() if each.lease.discount_rate != self.discount_rate]:
            yield (
                f"The discount rate of {first_few(names, _MOST_NAMES)} holds only within the lease. "
                f"From the lease's start back to period 0 it is the default, {self.discount_rate:g}."
            )
        if any(each.upgrade for each in scenarios.values()):
            yield "An upgrade is paid for in its lease, and its effect ends with it: the unit's age and resale stay."


def _refuse_ages_and_lengths(tables: list[Table[Any]]) -> None:
    for table in tables:
        for key in sorted(table.changes.keys() & _SET_BY_THE_STOCK):
            raise InputError(f"comes from {_SET_BY_THE_STOCK[key]}; remove it", f"{table.place}, {key}")
