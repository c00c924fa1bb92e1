"""Plugins that ship with the toolkit. It imports none of them, and finds them through entry points."""
