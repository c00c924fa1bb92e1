"""Matplotlib figures that need no display, and text that stays text."""

import functools
import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isched_core.errors import IschedWarning

_FALLBACK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "Microsoft YaHei", "SimHei", "PingFang SC",
    "Hiragino Sans GB", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Arial Unicode MS",
)  # fmt: skip


@functools.cache
def _fallbacks() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _FALLBACK_FONTS if name in installed][:1]


def verbatim() -> dict[str, Any]:
    """Text properties for users' names: no mathtext, no TeX, and a font for Chinese if there is one."""
    return {"parse_math": False, "usetex": False, "fontfamily": [*matplotlib.rcParams["font.family"], *_fallbacks()]}


def axes_or_new(ax: Axes | None, width: float = 6.4, height: float = 4.0) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def offscreen(width: float, height: float) -> Axes:
    return Figure(figsize=(width, height), layout="constrained").add_subplot()


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)


def rendered(ax: Axes, format: str) -> bytes:
    output, figure = io.BytesIO(), ax.get_figure(root=True)
    assert figure is not None
    # Publishers want TrueType in a PDF, but matplotlib cannot embed the usual Chinese fonts that way.
    latin = all(ord(c) < 0x2E80 for text in figure.findobj(matplotlib.text.Text) for c in text.get_text())
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "isched", "pdf.fonttype": 42 if latin else 3}
    metadata = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(format)
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(output, format=format, dpi=200, metadata=metadata)
    if format != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        cause = "no installed font has every character of the names"
        warnings.warn(f"{cause}, so some show as boxes; SVG and HTML show them all", IschedWarning, stacklevel=2)
    return output.getvalue()


def legend(ax: Axes, keys: Sequence[Any], labels: Sequence[str], **options: Any) -> None:
    # Placeholders first, because a legend drops labels that start with an underscore.
    made = ax.legend(keys, ["x"] * len(keys), frameon=False, **options)
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(text=label, **verbatim())


def width_in_points(ax: Axes) -> float:
    return 72 * float(ax.bbox.width / ax.figure.dpi)
