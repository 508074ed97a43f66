"""Studies built on the solver: compare, policies, reproduce, sweep, simulate and fit."""
