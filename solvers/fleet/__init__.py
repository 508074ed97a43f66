"""A fleet's schedule, by branch and price (search/ and pricing/) or, with a hook, by HiGHS (milp/)."""
