"""Patterns of headers that several kinds of table share. See `words.says`."""


def spellings(pattern: str) -> tuple[str, ...]:
    return pattern, f"{pattern} id", f"{pattern} no id?", f"{pattern} name"


def by_id_or_name(*patterns: str) -> tuple[str, ...]:
    return tuple(spelled for pattern in patterns for spelled in spellings(pattern))


WHEN = "date|time|on?"
LENGTH = "duration|time?"
OWNER = "order|job|work|operation|product?"
ORDER = by_id_or_name("order work?", "job order?", "lot work?")
ITEM = by_id_or_name("item product?", "product")
MACHINE = (
    *by_id_or_name("machine process?", "center work|machine"),
    *("machine work|operation|alternative id|no|name?", "machine group|type id|no|name?"),
    *by_id_or_name("place work?"),
)
OPERATION = (
    "operation",
    "operation|process id?",
    "operation|process no id?",
    "id",
    "operation|process|step|stage name",
    "name",
    "operation|process type|text",
)
DUE = (f"due {OWNER} delivery|end? {WHEN}", f"delivery {OWNER} date|time", f"latest end|delivery {WHEN} due?")
PIECES = "quantity|piece|unit?"
FAMILY_OF = ("family setup|changeover|product|item? id|name?", "setup|changeover group|type id?")
LOT_SIZE = ("lot size|quantity", "limit max lot size|quantity")
ALLOWANCES = {"scrap": ("limit scrap rate?",), "yield": ("limit yield rate?",)}
MEASURE = ("unit basis|stock|quantity? id|name?",)
LINE = ("place|stage order? no|id?",)
CALENDAR = ("calendar shift|work? id|no|name?", "shift id|no|name?")
ORDER_COLUMNS = {
    "quantity": (f"quantity {OWNER} item|lot|piece|unit?", "piece|unit no|count?", "lot|order|job size"),
    "release": (f"release {OWNER} {WHEN}", f"earliest start {WHEN} due?", f"ready start {WHEN}"),
    "deadline": (f"due hard? {OWNER} {WHEN}",),
    "due": DUE,
    "weight": (f"weight tardiness|priority? {OWNER}",),
    "priority": (f"priority {OWNER} type?",),
    "status": (f"status {OWNER}",),
}
FROM = (f"from {WHEN}", f"start break|shift|holiday|work? {WHEN}")
TO = (f"to {WHEN}", f"end break|shift|holiday|work? {WHEN}")
VALIDITY = {"valid from": (f"valid from|start? {WHEN}",), "valid to": (f"valid to|end {WHEN}",)}
LINKED = "operation|process|step? id|no|name|on?"
TIME_UNIT = ("unit duration|time process|operation?", "unit")
