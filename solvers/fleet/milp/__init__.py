"""The fleet as one mixed-integer linear program in Pyomo."""
