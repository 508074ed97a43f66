"""Failure intensities λ₀. Importing a family's module is what makes its name usable in a scenario."""

from leasepm.models.intensities import composite, hazards, parametric, table
from leasepm.models.intensities.base import Intensity
from leasepm.models.intensities.composite import AnyIntensity

__all__ = ["AnyIntensity", "Intensity", "composite", "hazards", "parametric", "table"]
