"""What a reader should know before relying on the chosen crews and spares."""

import math
from collections.abc import Iterator

from leasepm.models.audience import command
from leasepm.models.fleet.keys import Repairs
from leasepm.models.wording import counted
from leasepm.solvers.fleet.item_notes import item_notes
from leasepm.solvers.fleet.result import FleetResult
from leasepm.studies.resources.estimates import NOISE, PRECISION
from leasepm.studies.resources.result import ChoiceRow, ResourcesResult
from leasepm.studies.resources.study import Study

CUT_SHORT = "ended the study: a better PM plan may have been missed, and the winner was not estimated afresh."
_ROUGH = 1.5 * PRECISION
"""A precision nearer than this to the aim is still "about" the aim."""


def study_notes(result: ResourcesResult, study: Study, first_plan: FleetResult) -> Iterator[str]:
    if study.final is None:
        yield f"{'Ctrl-C' if result.interrupted else 'The time limit'} {CUT_SHORT}"
    ranked = [result.rows[place] for place in study.comparison.ranking]
    yield from _overload(ranked)
    yield from _runner_up(ranked)
    yield from _edges(ranked[0], study.repairs)
    yield from _precision(study)
    replanning = result.replanning
    if replanning and replanning.kept and replanning.gain < NOISE * replanning.standard_error:
        yield "The gain from planning PM again is within the noise."
    yield from _idle_keys(study)
    if first_plan.status == "optimal":
        yield from first_plan.notes
    else:
        gap = "" if first_plan.gap is None else f", at a gap of {first_plan.gap:.1e}"
        yield f"The search for the first PM plan stopped short of a proof{gap}; {command('fleet')} says more."
        if replanning and replanning.kept:
            yield "Up to that gap, the gain from planning again may come from a luckier search alone."
        yield from study.comparison.planned.problem.fleet.notes
        yield from item_notes(study.comparison.planned.problem)


def choice_in_words(crews: int | None, spares: int | None) -> str:
    return f"{counted(crews, 'crew')} and {counted(spares, 'spare')}"


def _overload(ranked: list[ChoiceRow]) -> Iterator[str]:
    behind = [row for row in ranked if not row.keeps_up]
    if behind:
        most = max(behind, key=lambda row: row.crews or 0)
        crews = counted(most.crews, "crew") + " or fewer" * any(row.crews != most.crews for row in behind)
        work = f"{most.peak_utilisation:.0%} of their time in the busiest period, and {most.utilisation:.0%} overall"
        yield (
            f"With {crews} the crews cannot keep up: the work is {work}. The queue then grows, and the repairs that "
            "are left when the leases end are charged in full."
            + " That holds for the chosen number too."
            * (not ranked[0].keeps_up)
        )


def _runner_up(ranked: list[ChoiceRow]) -> Iterator[str]:
    close = [row for row in ranked[1:] if row.cost - ranked[0].cost <= NOISE * row.difference_error]
    if close:
        row, more = close[0], close[0].cost - ranked[0].cost
        who = "The runner-up" if row is ranked[1] else "Another choice"
        size = f"{more:.3g} more, with a standard error of {row.difference_error:.3g}" if more else "the same"
        others = f" So {'is' if len(close) == 2 else 'are'} {len(close) - 1:,} more." if len(close) > 1 else ""
        yield f"{who}, {choice_in_words(row.crews, row.spares)}, is within the noise: it costs {size}.{others}"


def _edges(winner: ChoiceRow, repairs: Repairs) -> Iterator[str]:
    for key, least in (("crews", 1), ("spares", 0)):
        listed, chosen = getattr(repairs, key) or [], getattr(winner, key)
        if len(listed) > 1 and (chosen == listed[-1] or chosen == listed[0] > least):
            end, remedy = ("most", "more") if chosen == listed[-1] else ("fewest", "fewer")
            yield (
                f"The winner is at the edge of the choices: {chosen:,} is the {end} {key} listed. "
                f"Add {remedy} to fleet.repairs.{key}, which may be cheaper."
            )


def _precision(study: Study) -> Iterator[str]:
    rough = [
        f"{what} to {estimates.precision:.1%} after {estimates.runs:,} runs"
        + ", which is the cap" * (study.runs is None and estimates.runs >= estimates.cap)
        for estimates, what in ((study.final, "the winner's"), (study.comparison, "some rows'"))
        if estimates and estimates.precision > _ROUGH
    ]
    if rough:
        yield f"Not every mean wait and cost is known to 1%: {'; '.join(rough)}. Ask for more runs to sharpen them."


def _idle_keys(study: Study) -> Iterator[str]:
    repairs = study.repairs
    penalties = [item.scenario.penalties for item in study.comparison.planned.problem.fleet.items]
    if repairs.crews is None and repairs.spares is None:
        yield "Nothing waits, since [fleet.repairs] limits neither the crews nor the spares."
    elif not any(terms.per_time_late and terms.repair_limit != math.inf for terms in penalties):
        yield "Waiting costs nothing, since no item has penalties.per_time_late with a finite repair_limit."
    if repairs.spares is not None and not repairs.lead_time:
        yield "Spares never run out, since fleet.repairs.lead_time is 0."
