"""Solving the Pyomo model for one k from a start. What comes back is a plan, never a proof by itself."""
