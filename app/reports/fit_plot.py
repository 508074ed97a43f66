"""The figure of a fit."""

import numpy as np
from matplotlib.axes import Axes

from leasepm.fitting.result import Fit
from leasepm.reports.colours import BLUE, GREY


def draw_fit(axes: Axes, found: Fit) -> None:
    ages, observed = np.array(found._observed).T
    maintained = ", under the log's PM" if found.maintenance and found.maintenance.efficiency else ""
    axes.step(ages, observed, where="post", color=GREY, linewidth=1.2, label="observed (Nelson's estimate)")
    axes.plot(*np.array(found._fitted).T, color=BLUE, label=f"{found.family.capitalize()} fit{maintained}")
    axes.set(xlim=(ages[0], ages[-1]), ylim=(0, None), xlabel="age", ylabel="mean cumulative failures for each system")
