"""Results for people: terminal reports and plots."""
