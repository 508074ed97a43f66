"""The SOS2 sets of `pyo.Piecewise`, its default form, as binaries and rows. Not every solver knows such sets."""

from typing import Any

import pyomo.environ as pyo


def choose_pieces_with_binaries(model: Any) -> None:
    """One piece is chosen, and only the weights at its two ends may be above 0. No weight is above 1."""
    for weights_set in list(model.component_data_objects(pyo.SOSConstraint, active=True)):
        block = weights_set.parent_block()
        is_piecewise = isinstance(block.parent_component(), pyo.Piecewise)
        if not is_piecewise or weights_set.parent_component().local_name != "SOS2_sosconstraint":
            continue
        weights = list(weights_set.get_variables())
        block.on_piece = pyo.Var(range(len(weights) - 1), within=pyo.Binary)
        on_piece = list(block.on_piece.values())
        block.one_piece = pyo.Constraint(expr=sum(on_piece) == 1)
        block.ends_of_piece = pyo.ConstraintList()
        for n, weight in enumerate(weights):
            block.ends_of_piece.add(weight <= sum(on_piece[max(n - 1, 0) : n + 1]))
        weights_set.deactivate()
