"""Policies: plans restricted to a pattern with a few parameters, which are optimised."""

from leasepm.models.constraints.policies.base import Policy
from leasepm.models.constraints.policies.threshold import Threshold
from leasepm.models.constraints.policies.timetabled import Periodic, Phased

POLICIES: dict[str, type[Policy]] = {"threshold": Threshold, "periodic": Periodic, "phased": Phased}
