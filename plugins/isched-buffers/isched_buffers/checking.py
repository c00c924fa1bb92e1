"""Counts the parts at each machine, on names and the user's numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from isched_core import Problem, Schedule, Violation


def check_places(problem: Problem, schedule: Schedule, places: Mapping[str, int]) -> Iterator[Violation]:
    rows = {machine: row for row, machine in enumerate(problem.machines)}
    successors = {part: op.id for op in problem.operations for part in op.predecessors}
    # By machine: the time in thousandths, whether the part comes or leaves, and the part. Leaving sorts first.
    events: defaultdict[str, list[tuple[int, bool, str]]] = defaultdict(list)
    for id, (machine,), start, end, _ in schedule:
        comes, leaves = round(start * 1000), round(end * 1000)
        if id in successors:
            next_step = schedule[successors[id]]
            transport = problem.transport[rows[machine]][rows[next_step.machines[0]]] if problem.transport else 0
            leaves = round(next_step.start * 1000) - round(transport * 1000)
        if machine in places and comes < leaves:
            events[machine] += [(comes, True, id), (leaves, False, id)]
    for machine, changes in events.items():
        present: dict[str, None] = {}
        for time, is_coming, id in sorted(changes):
            if not is_coming:
                del present[id]
                continue
            if len(present) > places[machine]:
                others = list(present)[: places[machine] + 1]
                yield Violation(
                    "buffers",
                    (id, *others),
                    f"{id!r} starts on {machine} at {time / 1000:.15g} and overfills its buffer of {places[machine]} "
                    f"place{'s' * (places[machine] != 1)}: {', '.join(map(repr, others))} had not left",
                )
            present[id] = None
