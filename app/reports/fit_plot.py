"""The figure of a fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from leasepm.reports.colours import BLUE, GREY
from leasepm.studies.fitting import Fit


def draw_fit(axes: Axes, found: Fit) -> None:
    ages, observed = np.array(found._observed).T
    t = np.linspace(ages[0], ages[-1], 400)
    expected: Any = found.intensity.cumulative(t)
    axes.step(ages, observed, where="post", color=GREY, linewidth=1.2, label="observed (Nelson's estimate)")
    axes.plot(t, expected - expected[0], color=BLUE, label=f"{found.family.capitalize()} fit")
    axes.set(xlim=(ages[0], ages[-1]), ylim=(0, None), xlabel="age", ylabel="mean cumulative failures for each system")
