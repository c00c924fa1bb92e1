"""The names that people give to columns, and finding the header row."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from isched_core.errors import InputError, shown, suggestion

HEADER_SEARCH_ROWS = 60


class Layout(NamedTuple):
    """For each field, its usual headers in groups; a header of an earlier group wins over one of a later."""

    fields: Mapping[str, Sequence[str]]
    required: tuple[str, ...]


_OPERATION = (
    "operation",
    "op operationid opid operationno opno operationnumber task taskid process processid step activity "
    "vorgang arbeitsgang 工序 工序号 工序编号",
    "id operations operationname taskname processname 工序名称 编号",
    "name 名称",
)
_MACHINE = (
    "machine",
    "machines machineid device devices equipment resource resources workcenter workcentre workstation station "
    "maschine arbeitsplatz 设备 加工设备 设备号 设备编号 机器 机床 工作中心",
    "machinename 设备名称",
)
_PRODUCT = ("product", "productid produkt 产品 产品编号", "productname 产品名称")

ROUTING = Layout(
    {
        "operation": _OPERATION,
        "machine": _MACHINE,
        "duration": (
            "duration",
            "processingtime processtime proctime runtime operationtime dauer 工时 加工时间 加工工时",
            "time hours minutes 时间 时长",
        ),
        "successor": (
            "successor successors",
            "parent parentid next nextop nextoperation succ nachfolger 紧后工序 紧后 后序工序 后续工序 父工序",
        ),
        "predecessors": (
            "predecessors predecessor",
            "after dependson dependencies previous prev pred preds vorgänger 紧前工序 紧前 前序工序 前置工序",
        ),
        "product": (*_PRODUCT, "order orderid orderno workorder job auftrag 订单 订单号"),
        "release": ("release", "releasetime releasedate earlieststart 释放时间 最早开始"),
        "due": ("due", "duedate duetime deadline termin 交期 交货期"),
        "weight": ("weight", "权重"),
        "pausable": ("pausable", "interruptible 可中断 可暂停"),
    },
    ("operation", "machine", "duration"),
)
TRANSPORT = Layout(
    {
        "from": ("from", "frommachine origin source von 起点 从"),
        "to": ("to", "tomachine destination target nach 终点 到"),
        "time": ("time", "transport transporttime duration zeit dauer 时间 运输时间 迁移时间"),
    },
    ("from", "to", "time"),
)
BREAKS = Layout(
    {
        "machine": _MACHINE,
        "from": ("from", "start begin von 开始 开始时间"),
        "to": ("to", "end until bis 结束 结束时间"),
    },
    ("machine", "from", "to"),
)
SCHEDULE = Layout(
    {
        "operation": _OPERATION,
        "machine": _MACHINE,
        "start": ("start", "starttime begin from 开始 开始时间"),
        "end": ("end", "endtime finish to 结束 结束时间"),
        "product": _PRODUCT,
    },
    ("operation", "machine", "start", "end"),
)

_UNITS = {
    "seconds": "s sec secs second seconds 秒",
    "minutes": "min mins minute minutes 分 分钟",
    "hours": "h hr hrs hour hours 时 小时",
    "days": "d day days 天 日",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


def _words(header: object) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(header)).casefold())


def unit_of(header: object) -> str | None:
    words = _words(str(header).replace("(s)", " s" if " (s)" in str(header) else ""))
    return _UNIT_OF.get(words[-1]) if words else None


def key_of(header: object) -> str:
    """A header without case, punctuation, anything in brackets or a trailing unit."""
    text = unicodedata.normalize("NFKC", header) if isinstance(header, str) else ""
    words = _words(re.sub(r"\(.*?\)|\[.*?\]", " ", text[:200]))
    if len(words) > 1 and words[-1] in _UNIT_OF:
        words = words[: -2 if len(words) > 2 and words[-2] == "in" else -1]
    return "".join(words)


def candidates(row: Sequence[Any], layout: Layout, chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """For each field, the columns with its best header. More than one is an ambiguity."""
    keys = [key_of(cell) for cell in row]
    found = {}
    for field, header in chosen.items():
        exact = [at for at, cell in enumerate(row) if str(cell).strip().casefold() == header.strip().casefold()]
        found[field] = exact or [at for at, key in enumerate(keys) if key and key == key_of(header)]
    taken = {column for columns in found.values() for column in columns}
    for field, groups in layout.fields.items():
        for names in (group.split() for group in groups if field not in chosen):
            if columns := [at for at, key in enumerate(keys) if key in names and at not in taken]:
                found[field] = columns
                break
    return {field: columns for field, columns in found.items() if columns}


def find_header(rows: Sequence[Sequence[Any]], layout: Layout, chosen: Mapping[str, str]) -> tuple[int, float]:
    """The index of the likeliest header row, and the share of the required fields that it has."""
    for field in chosen:
        if field not in layout.fields:
            raise InputError(f"--column: unknown field {shown(field)}{suggestion(field, layout.fields)}")
    best = 0, 0.0
    filled = (position for position, row in enumerate(rows) if any(row))
    for position, _ in zip(filled, range(HEADER_SEARCH_ROWS), strict=False):
        share = len(candidates(rows[position], layout, chosen).keys() & set(layout.required)) / len(layout.required)
        if share > best[1]:
            best = position, share
        if share == 1:
            break
    return best
