"""What the page calls the fields of its forms, for messages."""

import re

#: By a field's name, or that of the column that it fills. Any other field is called by its name.
_LABELS = {"to": "Until", "opens": "From", "closes": "Until", "release": "Now", "like": "Machine"}
# The plant's readers name the place of a fault. These tables have one row, which came from a form.
_CELL = re.compile(r"(?:the added \w+|(?<=: )(?:shifts|machines|breaks|orders)), row \d+(?:, column \w+ \((\w+)\))?: ")


def label_of(name: str) -> str:
    return _LABELS.get(name, name.capitalize())


def in_terms_of_the_form(message: str) -> str:
    """With the field in place of the sheet, row and column that it became."""
    return _CELL.sub(lambda cell: f"{label_of(cell[1])}: " if cell[1] else "", message)
