"""Steps 4 to 6: a bound on each box, the shortest path through them, and the boxes that stay live."""
