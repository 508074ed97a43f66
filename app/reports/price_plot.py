"""Each option's price as its cost and mark-up, with its leases."""

from matplotlib.axes import Axes

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.market.keys import OURS
from leasepm.reports.colours import BLUE, ORANGE
from leasepm.reports.labels import short_label
from leasepm.solvers.market.result import OptionResult, PriceResult

_COST_COLOUR = "#C8C8C8"
_MARK_UPS = {"our mark-up": (BLUE, ""), "a rival's mark-up": (ORANGE, "//"), "loss on each lease": ("#555555", "xxx")}
_MOST_BARS = 20
"""As many as can be labelled. Of more, ours come first, and then those with the most leases."""
_ROOM_FOR_LEASES = 0.22
"""Of the axis, to the right of the longest bar."""


def draw_prices(axes: Axes, result: PriceResult) -> None:
    if not result.has_plan:
        raise InputError(f"there are no prices to draw ({result.status})", argument("plot"))
    most_leased = sorted(result.options, key=lambda option: (option.firm != OURS, -option.leases))[:_MOST_BARS]
    options = [option for option in result.options if option in most_leased]
    axes.barh(range(len(options)), [option.cost for option in options], 0.7, color=_COST_COLOUR, label="cost")
    for label, (colour, hatch) in _MARK_UPS.items():
        if chosen := {row: option for row, option in enumerate(options) if _kind(option) == label}:
            # It is narrower than the cost's bar, over which a loss runs back.
            markups, costs = zip(
                *((option.price - option.cost, option.cost) for option in chosen.values()), strict=True
            )
            axes.barh(
                list(chosen), markups, 0.45, costs, color=colour, hatch=hatch, edgecolor="white", lw=0, label=label
            )
    axes.plot([option.price for option in options], range(len(options)), "k|", markersize=9, mew=2, label="price")
    for row, option in enumerate(options):
        leases = f"{option.leases:,.0f}" if 100 <= option.leases < 1e9 else f"{option.leases:.3g}"
        place = (max(option.price, option.cost, 0.0), row)
        axes.annotate(f"{leases} leases", place, (4, 0), textcoords="offset points", va="center", fontsize="small")
    axes.set_yticks(range(len(options)), list(map(_label, options)), parse_math=False, fontsize="small")
    axes.invert_yaxis()
    axes.margins(x=0)
    left, right = axes.get_xlim()
    axes.set_xlim(left, right + _ROOM_FOR_LEASES * (right - left))
    hidden = f" ({len(options)} of {len(result.options)} options: ours first, then the most leased)"
    axes.set_xlabel("price" + hidden * (len(options) < len(result.options)))


def _kind(option: OptionResult) -> str:
    ours, theirs, loss = _MARK_UPS
    return loss if option.price < option.cost else ours if option.firm == OURS else theirs


def _label(option: OptionResult) -> str:
    remarks = [short_label(option.firm)] * (option.firm != OURS) + ["fixed"] * option.is_fixed
    return short_label(option.name) + f" ({', '.join(remarks)})" * bool(remarks)
