"""The Pyomo model, read into sums of atoms that carry their rounding errors."""
