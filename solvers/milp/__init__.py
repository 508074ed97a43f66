"""A Pyomo MILP with a user's own rows, scaled and solved by HiGHS: a fleet's, or a stock's."""
