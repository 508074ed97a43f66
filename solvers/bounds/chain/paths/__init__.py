"""Steps 2 to 5: cells, boxes, a bound on each, and the shortest path through them."""
