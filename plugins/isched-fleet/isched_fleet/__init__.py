"""A limited fleet of vehicles, with empty trips."""
