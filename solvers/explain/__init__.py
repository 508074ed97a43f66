"""What a result says beside its plan: slacks and shadow prices, comparisons, conflicts and notes."""
