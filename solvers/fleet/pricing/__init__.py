"""Each item's best plan when the dates and the budget have multipliers."""
