"""Failure intensities λ₀. Importing a family's module is what makes its name usable in a scenario."""

from leasepm.models.intensity.families import composite, hazards, parametric, table
from leasepm.models.intensity.families.base import Intensity
from leasepm.models.intensity.families.composite import AnyIntensity

__all__ = ["AnyIntensity", "Intensity", "composite", "hazards", "parametric", "table"]
