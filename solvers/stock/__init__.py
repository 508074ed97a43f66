"""Planning a stock: each lease's own solve, and then one MILP."""
