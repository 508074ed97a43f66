"""What failures, repairs and upgrades cost, and how costs are discounted."""
