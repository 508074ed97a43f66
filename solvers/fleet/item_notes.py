"""What `solve` would note about each item's scenario, such as how its log was read, said once for the whole fleet."""

from collections import defaultdict

from leasepm.models.audience import command
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.wording import first_few
from leasepm.solvers.explain.notes import scenario_notes

_MOST_NOTES = 30
"""Beyond this, those that concern the fewest items are only counted."""


def item_notes(problem: FleetProblem) -> list[str]:
    names, known = defaultdict[str, list[str]](list), dict[int, list[str]]()
    for lease in problem.leases:
        if id(lease.problem) not in known:
            known[id(lease.problem)] = scenario_notes(lease.problem)
        for note in known[id(lease.problem)]:
            names[note].append(lease.item.name)
    widest_first = sorted(names, key=lambda note: -len(names[note]))
    notes = [_with_names(note, names[note], len(problem.leases)) for note in widest_first[:_MOST_NOTES]]
    if rest := widest_first[_MOST_NOTES:]:
        notes.append(
            f"{len(rest):,} more notes concern some items, first {names[rest[0]][0]}; "
            f"{command('solve')} gives an item's."
        )
    return notes


def _with_names(note: str, names: list[str], items: int) -> str:
    return note if len(names) == items else f"{first_few(names, 1)}: {note}"
