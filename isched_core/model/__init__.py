"""The problem, the schedule and what can be said about them without searching."""
