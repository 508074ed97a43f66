"""Three ways to give an intensity of your own: a function, a distribution and a family."""

import math

import numpy as np
from scipy import stats

import leasepm


class Saturating(leasepm.Intensity):
    family = "saturating"  # its name in scenarios; the fields below are its keys
    ceiling: float
    speed: float

    def rate(self, t):
        return self.ceiling * -np.expm1(-self.speed * t)


intensities = {
    "function": lambda t: 0.5 * t + math.sin(math.pi * t) ** 2,
    "distribution": stats.invgauss(0.4, scale=5),
    "family": {"family": "saturating", "ceiling": 6, "speed": 0.5},
}
for name, intensity in intensities.items():
    result = leasepm.solve(leasepm.example("paper").replace({"intensity": intensity}))
    print(f"{name}: {result.status}, k = {result.k}, J = {result.cost:.2f}, gap {result.gap:.0e}")
