"""Questions that a planner asks of a plan. The answers change nothing."""
