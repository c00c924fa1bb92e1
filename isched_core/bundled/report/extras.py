"""What the charts show of a schedule's further tables: each row that has a start and an end."""

from typing import NamedTuple

from isched_core.model.schedule import Schedule


class Period(NamedTuple):
    start: float
    end: float
    label: str


def periods_of(schedule: Schedule) -> dict[str, list[Period]]:
    """By the name of the chart's row. A table's first other column chooses the row, and its second is the label.

    A row whose first column is `machine` goes into that machine's own row, and is labelled with the table's name.
    """
    machines = set(schedule.problem.machines if schedule.problem else ())
    periods: dict[str, list[Period]] = {}
    for table, rows in schedule.extras.items():
        for row in rows:
            if isinstance(row.get("start"), int | float) and isinstance(row.get("end"), int | float):
                columns = [key for key in row if key not in ("start", "end")]
                name = f"{columns[0]} {row[columns[0]]}" if columns else table
                label = str(row[columns[1]]) if columns[1:] else ""
                if columns[:1] == ["machine"] and row["machine"] in machines:
                    name, label = row["machine"], table
                periods.setdefault(name, []).append(Period(row["start"], row["end"], label))
    return dict(sorted(periods.items(), key=lambda item: (len(item[0]), item[0])))
