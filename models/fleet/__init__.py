"""What a fleet is: its keys, its items on one calendar, and its MILP."""
