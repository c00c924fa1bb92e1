"""Reading and writing problems and schedules."""
