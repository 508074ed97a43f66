"""λ₀: its families, how any of them is resolved by age, and the baseline that it gives one lease."""
