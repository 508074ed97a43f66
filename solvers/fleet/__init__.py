"""A fleet's schedule, by branch and price (search/ and pricing/) or, with a hook, by HiGHS (milp/).

Items and fleets share the limit on time and work (solvers/work.py), the check of options (solvers/options.py), the
reader of hooks (models/formulation/hooks.py and edits.py) and the writer of models (solvers/export.py).
"""
