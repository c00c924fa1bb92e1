"""Texts for places with little room."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest

from isched_core.errors import printable
from isched_core.model.modes import Mode
from isched_core.model.units import plain


def shortened(names: Sequence[str], most: int, gap: str = "…") -> list[str]:
    """Each in at most so many characters, keeping what tells it from the others."""
    whole, head = list(map(printable, names)), (most - 1) // 2
    labels = [name if len(name) <= most else name[:head] + gap + name[head + 1 - most :] for name in whole]
    for alike in _alike(labels):
        # They differ in the middle, so that is shown in place of the end.
        letters = zip_longest(*(whole[at] for at in alike))
        shared, head = next((place for place, each in enumerate(letters) if len(set(each)) > 1), 0), most // 4
        first = max(head, whole[alike[0]].rfind(" ", 0, shared) + 1, shared - most // 4)
        for at in alike:
            label = whole[at][:head] + gap + whole[at][first:]
            labels[at] = label if len(label) <= most else label[: most - 1] + gap
    for alike in _alike(labels):
        for number, at in enumerate(alike, 1):
            labels[at] = labels[at][: most - len(f" #{number}")] + f" #{number}"
    return labels


def _alike(labels: list[str]) -> list[list[int]]:
    places = defaultdict(list)
    for at, label in enumerate(labels):
        places[label].append(at)
    return [alike for alike in places.values() if alike[1:]]


def needs_text(mode: Mode) -> str:
    """Its demands, such as "2 Fitters, 1 Setters for the setup"."""
    run = [f"{plain(amount)} {name}" for name, amount in mode.demands.items()]
    return ", ".join(run + [f"{plain(amount)} {name} for the setup" for name, amount in mode.setup_demands.items()])
