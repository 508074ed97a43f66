"""Choosing the multipliers for step 3. Any choice gives a valid bound; a good one gives a tight one."""
