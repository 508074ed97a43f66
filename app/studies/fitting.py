from leasepm.fitting.fit import Fit as Fit, fit as fit  # noqa: I001
