"""Gantt charts as image files."""

from isched_core.model.schedule import Schedule
from isched_core.report.gantt import gantt_size, plot_gantt
from isched_core.report.style import offscreen, rendered


def gantt_image(schedule: Schedule, format: str) -> bytes:
    return rendered(plot_gantt(schedule, offscreen(*gantt_size(schedule))), format)
