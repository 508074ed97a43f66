"""What a result says beside its plan: slacks and prices, comparisons, conflicts and notes."""
