"""Matplotlib charts. Each draws on `ax`, or on a new figure, and returns the axes."""

from isched_core.bundled.report.charts import plot_convergence, plot_front, plot_tree
from isched_core.bundled.report.gantt import plot_gantt

__all__ = ["plot_convergence", "plot_front", "plot_gantt", "plot_tree"]
