"""The fields of each kind of table, and the headers that name them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Layout(NamedTuple):
    """Each field has patterns of concepts (see `words.says`), the likeliest first. Fields choose columns in order."""

    role: str
    fields: Mapping[str, Sequence[str]]
    #: It needs one field of each of these.
    required: tuple[tuple[str, ...], ...]
    #: Patterns for the name of a sheet.
    titles: tuple[str, ...] = ()
    #: Fields that hold lengths of time, and fields that hold points in time: dates, or time from the start.
    spans: tuple[str, ...] = ()
    moments: tuple[str, ...] = ()
    #: The fields that say what a row is about.
    key: tuple[str, ...] = ()


def by_id_or_name(*patterns: str) -> tuple[str, ...]:
    return tuple(pattern + ending for pattern in patterns for ending in ("", " id", " no id?", " name"))


#: The fields that say whose steps the rows of routings are.
OWNERS = ("order", "product", "item", "route")
#: Fields that hold amounts.
NUMBERS = ("quantity", "weight", "rate", "capacity", "efficiency", "scrap", "yield", "size per piece")

# Patterns that several kinds of table share.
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
_PART = (*ITEM, *by_id_or_name("component"))
_ON_HAND = "stock quantity|on?"
_RESERVED = (f"limit reserved stock? {PIECES}",)
_FAMILY = "family|product|item|group|type|setup|job? id|no|name?"
TIME_UNIT = ("unit duration|time process|operation?", "unit")

ROUTINGS = Layout(
    "routings",
    {
        "resource type": ("machine type",),
        "machine": MACHINE,
        "group": ("machine|work group|center id|no|name?", "group id|name?"),
        "alternatives": ("alternative machine|center work? id|no|name|digit?",),
        "crew": ("crew",),
        "setup crew": ("setup crew",),
        "step": (
            "sequence operation|process|step|route|job|work? no|id?",
            "step operation|process|route? no|id?",
            "operation|process|step order no?",
            "operation|process no",
            "route no",
            "stage operation? no|id?",
        ),
        "operation": OPERATION,
        "per piece": (
            f"each process|operation|machine? {LENGTH}",
            "piece|unit process|operation? duration|time",
            f"each worker {LENGTH}",
        ),
        "duration": (
            "duration time?",
            "process|operation duration|time",
            "machine|job|lot|work|step process? duration|time",
            "time",
            "actual process|operation|machine? duration|time",
        ),
        "setup": (f"setup machine|operation? {LENGTH}",),
        "rate": ("rate piece|unit|quantity? process|work?",),
        "basis": (f"basis {LENGTH} process?",),
        "base quantity": ("basis quantity", "per"),
        "unit": TIME_UNIT,
        "setup unit": (f"setup unit {LENGTH}",),
        "wait unit": (f"wait unit {LENGTH}",),
        "wait": (f"wait process? {LENGTH}",),
        "successor": (f"successor {LINKED}", f"parent {LINKED}", "parent item|product id|no|name?"),
        "predecessors": (f"predecessor {LINKED}",),
        "order": ORDER,
        "product": by_id_or_name("product"),
        "item": (*by_id_or_name("item product?", "component"), *by_id_or_name("job")),
        "route": by_id_or_name("route process?"),
        "family": FAMILY_OF,
        "pausable": ("pausable",),
        "max wait": (f"limit max wait {LENGTH}",),
        "transfer batch": ("transport lot|quantity size?",),
        "transfers": ("transport",),
        "size per piece": ("size each",),
        "size": ("size",),
        "load": ("limit max|capacity lot|load size?", "load size?"),
        "pieces per cycle": ("piece|item|unit|quantity each",),
        **ALLOWANCES,
        **VALIDITY,
        **ORDER_COLUMNS,
        "lot size": LOT_SIZE,
        "description": ("text operation|process|step?", "operation|process|step name", "name"),
    },
    (
        ("operation", "step", *OWNERS),
        ("machine",),
        ("duration", "per piece", "setup", "rate"),
    ),
    ("route process|product|item?", "operation job?"),
    key=(*OWNERS, "operation", "step", "machine"),
    spans=("duration", "per piece", "setup", "wait", "max wait"),
    moments=("release", "due", "deadline"),
)
# The fields by which a row names an operation.
_WHICH = {
    "step": ROUTINGS.fields["step"],
    "operation": OPERATION,
    "order": (*ORDER, *by_id_or_name("product")),
    "item": ITEM,
}
_PLANT_TABLES = (
    ROUTINGS,
    Layout(
        "orders",
        {
            "order": (*ORDER, "id"),
            "item": ITEM,
            "route": by_id_or_name("route process?"),
            **ORDER_COLUMNS,
            "quantity": (*ORDER_COLUMNS["quantity"], "count"),
            "line": LINE,
            "family": FAMILY_OF,
            "lot size": LOT_SIZE,
            "unit": MEASURE,
            "done": (f"done limit? {PIECES}",),
            "remaining": (f"remaining|open {PIECES}",),
        },
        (("order", "item"),),
        ("order|job work|open?", "quantity"),
        key=("order", "item", "line"),
        moments=("release", "due", "deadline"),
    ),
    Layout(
        "bill",
        {
            "parent": by_id_or_name("parent item|product?", "product"),
            "component": by_id_or_name("component item|product?", "item"),
            "quantity": ("quantity component|each|per|parent?",),
            "step": ("step|operation no|id|sequence?",),
            "valid from": (*VALIDITY["valid from"], *FROM),
            "valid to": (*VALIDITY["valid to"], *TO),
            "base quantity": ("basis quantity", "per"),
            "unit": MEASURE,
            **ALLOWANCES,
        },
        (("parent",), ("component",)),
        ("bill item|work?",),
        key=("parent", "component"),
    ),
    Layout(
        "stock",
        {
            "item": _PART,
            "quantity": (_ON_HAND, "quantity", "any"),
            "reserved": _RESERVED,
            "unit": MEASURE,
            "date": (f"from|release|delivery {WHEN}", "receipt? date|on"),
            "expiry": (f"valid to {WHEN}",),
            "order": ("order work? for? id|no|name?", "limit reserved for|to|order work|order? id|no|name?"),
        },
        (("item",), ("quantity",)),
        ("stock on|item?",),
        key=("item",),
    ),
    Layout(
        "receipts",
        {
            "item": _PART,
            "quantity": ("open|remaining quantity", "quantity receipt|order?"),
            "date": ("receipt|release|from|delivery|due date|time|on", "release|from|delivery|due", "date|time|on"),
            "unit": MEASURE,
            "status": ("status receipt|order?",),
            "po": ("receipt order? id|no?",),
            "supplier": by_id_or_name("supplier")[::-1],
        },
        (("item",), ("quantity",), ("date",)),
        ("receipt order|open?",),
        moments=("date",),
    ),
    # A sheet called "products" or "parts" may hold any table, so this one has no title.
    Layout(
        "items",
        {
            "item": (*_PART, "id"),
            "unit": MEASURE,
            "lead time": (f"limit lead receipt|work? {LENGTH}",),
            "lot size": LOT_SIZE,
            "min lot": ("limit minimum lot|order|quantity size|quantity?",),
            "lot multiple": ("limit multiple lot|order? size|quantity?",),
            "combine within": (f"limit combine within? {LENGTH}",),
            "safety stock": ("limit safety stock quantity?",),
            "family": FAMILY_OF,
            **ALLOWANCES,
            "make or buy": ("make",),
            "stock": (_ON_HAND,),
            "reserved": _RESERVED,
        },
        (("item",),),
        spans=("lead time", "combine within"),
    ),
    Layout(
        "machines",
        {
            "machine": (*MACHINE[:8], "id", "name", *MACHINE[8:]),
            "group": (
                "group machine|work|center? id|no|name?",
                "center work|machine id|no|name?",
                "type machine? id|no|name?",
            ),
            "count": ("count machine|unit?", "quantity machine?", "unit"),
            "calendar": CALENDAR,
            "from": ("start|from shift|work time?",),
            "to": ("end|to shift|work time?",),
            "days": ("weekday work?", "time work|shift"),
            "hours per day": ("time rate limit|capacity|max|work|shift?",),
            "efficiency": ("limit efficiency machine?",),
            "rate": ("rate piece|unit|quantity? process|work|machine?",),
            "load": ("load size?", "limit max|capacity lot|load size?"),
            "status": ("status machine?",),
        },
        (("machine",),),
        ("machine", "center work|machine", "machine group"),
    ),
    # "Resources" is also a name for machines, so the routings have to tell.
    Layout(
        "resources",
        {
            "resource": (*MACHINE[:4], "crew|worker|tool", "name", "id"),
            "capacity": ("limit capacity",),
            "calendar": CALENDAR,
        },
        (("resource",), ("capacity",)),
    ),
    Layout(
        "shifts",
        {
            "calendar": ("calendar shift|work? id|no|name?",),
            "machine": MACHINE,
            "from": FROM,
            "to": TO,
            "days": ("weekday", "time work?", "date calendar|shift|work?"),
            "worked": ("is work|open time|date?",),
        },
        (("from",), ("to",)),
        ("shift|calendar work|machine|time?", "work time"),
    ),
    Layout(
        "breaks",
        {
            "machine": (*MACHINE, "group"),
            "from": (*FROM, "date holiday?"),
            "to": TO,
            "duration": ("duration time|break?",),
            "calendar": CALENDAR[:1],
            "amount": ("quantity",),
        },
        (("from",),),
        ("break|holiday machine|time?",),
        spans=("duration",),
        moments=("from", "to"),
    ),
    Layout(
        "changeovers",
        {
            "machine": MACHINE,
            "from": (f"from|predecessor {_FAMILY}",),
            "to": (f"to|successor {_FAMILY}",),
            "time": ("time", f"changeover|setup|duration {LENGTH}"),
            "unit": TIME_UNIT,
        },
        (("from",), ("to",), ("time",)),
        ("changeover|setup time|matrix?",),
        spans=("time",),
    ),
    Layout(
        "transport",
        {
            "from": ("from machine|center|work|place? id|no|name?",),
            "to": ("to machine|center|work|place? id|no|name?",),
            "time": ("time", f"transport|wait|duration {LENGTH}"),
            "unit": TIME_UNIT,
        },
        (("from",), ("to",), ("time",)),
        ("transport time|matrix?",),
        spans=("time",),
    ),
    Layout(
        "pins",
        {**_WHICH, "machine": MACHINE[:-4], "start": FROM[::-1], "line": LINE},
        (("operation", "step"), ("start", "machine")),
        ("pin operation|job?",),
        moments=("start",),
    ),
    Layout("settings", {"setting": ("setting",), "value": ("value",)}, (("setting",), ("value",)), ("setting",)),
)
#: The tables of a plant, by role.
LAYOUTS = {layout.role: layout for layout in _PLANT_TABLES}

SCHEDULE = Layout(
    "schedule",
    {
        "operation": (*OPERATION, "step"),
        "machine": MACHINE,
        "start": FROM[::-1],
        "end": TO[::-1],
        "product": (*by_id_or_name("product"), *ORDER),
        "actual": ("actual",),
        "pinned": ("pin",),
        "mode": ("mode",),
        "begun": ("begun",),
        "late": ("late",),
        "from stock": ("from stock",),
        "stock count": ("stock count",),
        "item": ("item",),
        "step": ("step",),
        "quantity": ("quantity",),
        "line": ("place order",),
        "scrap": ("limit scrap",),
        "share left": ("share remaining",),
        "record": ("record",),
    },
    (("operation",), ("machine",), ("start",), ("end",)),
    moments=("start", "end"),
)
ACTUALS = Layout(
    "actuals",
    {
        **_WHICH,
        "machine": (*MACHINE, "actual machine id|no|name?"),
        "start": (f"actual start {WHEN}", *FROM[::-1]),
        "end": (f"actual end {WHEN}", *TO[::-1]),
        "remaining pieces": (f"remaining {PIECES}",),
        "remaining": (f"remaining work|process? {LENGTH}",),
        "complete": ("done",),
        "done": (f"done limit|actual? {PIECES}",),
        "scrap": (f"limit scrap {PIECES}",),
        "line": LINE,
        "status": ("status operation|step|work?",),
    },
    (("operation", "step"), ("start", "end", "status", "done", "complete", "remaining pieces", "scrap")),
    spans=("remaining",),
    moments=("start", "end"),
)
