"""What the problem is: scenario, intensities, costs, constraints and the Pyomo formulation."""
