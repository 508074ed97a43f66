"""Crews and spares simulated one event at a time, in plain Python, for Weibull intensities."""

import heapq
import math
from collections import deque


def reference_waits(times, repair_times, crews, spares, lead_time):
    idle, stock = (math.inf if count is None else count for count in (crews, spares))
    events = [(time, "failure", number) for number, time in enumerate(times)]
    heapq.heapify(events)
    without_spare, without_crew, waits = deque(), deque(), [None] * len(times)
    while events:
        now, kind, number = heapq.heappop(events)
        if kind == "failure":
            without_spare.append(number)
            heapq.heappush(events, (now + lead_time, "delivery", number))
        stock += kind == "delivery"
        idle += kind == "repaired"
        while without_spare and stock:
            stock -= 1
            without_crew.append(without_spare.popleft())
        while without_crew and idle:
            idle -= 1
            number = without_crew.popleft()
            waits[number] = now - times[number]
            heapq.heappush(events, (now + repair_times[number], "repaired", number))
    return waits


def reference_cost(fleet, plans, crews, spares, source):
    """The whole cost of one run, the sum of its waits, and its number of failures."""
    repairs, rate = fleet.sharing.repairs, fleet.discount_rate
    first, last = min(plan.start for plan in plans), max(plan.end for plan in plans)
    paid_time = (math.exp(-rate * first) - math.exp(-rate * last)) / rate if rate else last - first
    cost = ((crews or 0) * repairs.crew_cost + (spares or 0) * repairs.spare_cost) * paid_time
    visits = {(plan.site, date) for plan in plans for date in plan.dates}
    cost += sum(fleet.sharing.setup_cost * math.exp(-rate * date) for _, date in visits)
    failures = []
    for item, plan in zip(fleet.items, plans, strict=True):
        times = _failure_times(item.scenario, plan, source)
        cost += _cost_before_lateness(item.scenario, plan, times)
        failures += [(plan.start + t, _repair_time(item.scenario.repair.time, source), item.scenario) for t in times]
    in_repair_units = [date / repairs.repair_time_unit for date, _, _ in failures]
    lead_time = repairs.lead_time / repairs.repair_time_unit
    waits = reference_waits(in_repair_units, [y for _, y, _ in failures], crews, spares, lead_time)
    for (date, y, scenario), wait in zip(failures, waits, strict=True):
        late = max(wait + y - scenario.penalties.repair_limit, 0)
        cost += scenario.penalties.per_time_late * late * math.exp(-scenario.lease.discount_rate * date)
    return cost, sum(waits), len(waits)


def _failure_times(scenario, plan, source):
    shape, scale, age = scenario.intensity.shape, scenario.intensity.scale, scenario.lease.age - plan.rejuvenation

    def baseline(age):
        return shape / scale * (max(age, 0) / scale) ** (shape - 1)

    times, t, highest = [], 0.0, baseline(age + scenario.lease.length)
    while (t := t + source.expovariate(highest)) < scenario.lease.length:
        removed = sum(size for time, size in zip(plan.times, plan.reductions, strict=True) if time <= t)
        rate = baseline(age + t - removed) if scenario.maintenance.effect == "age" else baseline(age + t) - removed
        if source.random() * highest < rate:
            times.append(t)
    return times


def _cost_before_lateness(scenario, plan, times):
    maintenance, penalties = scenario.maintenance, scenario.penalties
    actions = zip(plan.times, plan.reductions, strict=True)
    bills = [(t, maintenance.fixed_cost + maintenance.variable_cost * size) for t, size in actions]
    bills += [(t, scenario.repair.cost + penalties.per_failure * (not penalties.free_failures)) for t in times]
    if penalties.free_failures:
        bills.append((scenario.lease.length, penalties.per_failure * max(len(times) - penalties.free_failures, 0)))
    for window in penalties.window:
        count = sum(window.start <= t <= window.end for t in times)
        bills.append((window.end, window.per_failure * max(count - window.free_failures, 0)))
    if scenario.upgrade:
        assert scenario.upgrade.cost == "900 * x**2"
        bills.append((0, 900 * plan.rejuvenation**2))
    return sum(amount * math.exp(-scenario.lease.discount_rate * (plan.start + t)) for t, amount in bills)


def _repair_time(time, source):
    if time.family == "gamma":
        return source.gammavariate(time.shape, time.scale)
    if time.family == "lognormal":
        return source.lognormvariate(math.log(time.scale), time.sigma)
    return source.weibullvariate(time.scale, getattr(time, "shape", 1))
