"""What a result says about how far a hook was read."""

from leasepm.models.wording import runs_of
from leasepm.solvers.search.counts import LARGEST_DENSE_K, Counts
from leasepm.solvers.search.subproblems import Reading


def hook_notes(readings: dict[int, Reading], counts: Counts) -> tuple[str, ...]:
    notes = []
    if false := [k for k, reading in readings.items() if reading.is_false]:
        notes.append(
            f"A plain False from the hook ruled out k = {runs_of(false)}. If that is not what you meant: a comparison "
            "of numbers, such as one with value(m.t[j]), is settled before solving; compare the variables themselves."
        )
    if counts.fewest <= counts.most and (counts.most > max(readings) or len(readings) <= counts.most - counts.fewest):
        assumed = "to lower no cost and to remove no row" if not counts.uncovered else "to give no cheaper plan"
        beyond = f"At any other k it is assumed {assumed}."
        beyond += f" With constraints.max_actions of {LARGEST_DENSE_K} or less, it is read at every k."
        if counts.ruled_out_from is not None:
            beyond = f"Its rows are on the plan's totals alone, and allow no k from {counts.ruled_out_from} on."
        notes.append(f"The hook was read at k = {runs_of(readings)}. {beyond}")
    return tuple(notes)
