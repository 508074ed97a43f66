"""From a study to its result."""

from leasepm.solvers.fleet.result import FleetResult
from leasepm.studies.resources.notes import study_notes
from leasepm.studies.resources.result import ChoiceRow, Replanning, ResourcesResult
from leasepm.studies.resources.study import Study
from leasepm.studies.resources.workload import offered_loads


def describe(study: Study, first_plan: FleetResult, interrupted: bool) -> ResourcesResult:
    comparison = study.comparison
    winner, place = (study.final, 0) if study.final else (comparison, comparison.ranking[0])
    added = {"lateness_from_waiting": winner.waiting_costs, "crews": winner.crew_costs, "spares": winner.spare_costs}
    result = ResourcesResult(
        status="estimated",
        crews=winner.choices[place].crews,
        spares=winner.choices[place].spares,
        cost=winner.costs[place],
        standard_error=winner.cost_errors[place],
        mean_wait=winner.mean_waits[place],
        mean_wait_error=winner.wait_errors[place],
        breakdown=winner.planned.breakdown | {name: costs[place] for name, costs in added.items()},
        runs=winner.runs,
        comparison_runs=comparison.runs,
        seed=study.seed,
        replanning=_replanning(study, first_plan),
        interrupted=interrupted,
        rows=_rows(study),
        items=tuple(
            item.model_copy(update={"cost_alone": first.cost_alone})
            for item, first in zip(winner.planned.items, first_plan.items, strict=True)
        ),
    )
    return result.model_copy(update={"notes": tuple(study_notes(result, study, first_plan))})


def _rows(study: Study) -> tuple[ChoiceRow, ...]:
    found = study.comparison
    loads, cheapest = offered_loads(found.planned, study.repairs.repair_time_unit), found.ranking[0]
    figures = zip(found.choices, found.costs, found.cost_errors, found.mean_waits, found.wait_errors, strict=True)
    return tuple(
        ChoiceRow(
            crews=crews,
            spares=spares,
            cost=cost,
            standard_error=cost_error,
            mean_wait=wait,
            mean_wait_error=wait_error,
            difference_error=found.difference_error(place, cheapest),
            utilisation=loads.mean() / crews if crews else None,
            peak_utilisation=loads.max() / crews if crews else None,
        )
        for place, ((crews, spares), cost, cost_error, wait, wait_error) in enumerate(figures)
    )


def _replanning(study: Study, first_plan: FleetResult) -> Replanning | None:
    first, kept = study.first, study.kept
    if first is None or study.marginal_cost is None or not (kept or study.final):
        return None
    return Replanning(
        marginal_cost=study.marginal_cost,
        plans_tried=study.plans_tried,
        kept=kept is not None,
        gain=first.cost - kept.cost if kept else 0.0,
        standard_error=first.difference_error(kept) if kept else 0.0,
        crews_before=first.choice.crews,
        spares_before=first.choice.spares,
        actions_before=sum(len(item.times) for item in first_plan.items),
        failures_before=sum(item.expected_failures for item in first_plan.items),
    )
