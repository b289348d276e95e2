"""Figures that read in greyscale: each curve has its own marker and dashes as well as a colour."""

import io
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from bftest.files import check_figure, write_atomically

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the faint yellow.
_COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^Dv<>pXh*"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
LEVEL_GREY = "0.45"
SETTINGS: Any = {
    "text.parse_math": False,  # users' labels are text
    "text.usetex": False,
    "font.size": 9,
    "svg.hashsalt": "bftest",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_UNDATED: dict[str, Any] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def new_figure(size: tuple[float, float], shown: bool) -> Figure:
    """An empty figure. One that is `shown` is pyplot's, so that a notebook displays it."""
    make: Any = import_module("matplotlib.pyplot").figure if shown else Figure
    return make(figsize=size, layout="constrained")


def curve_style(index: int) -> dict[str, Any]:
    """How the curve of that number is drawn."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "markerfacecolor": "none",
        "markersize": (6.5, 5.2, 4.2)[index % 3],  # open markers of several sizes nest
        "linewidth": 1.1,
    }


@mpl.rc_context(SETTINGS)
def render(figure: Figure, extension: str) -> bytes:
    """The figure as PNG, PDF or SVG."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=extension, dpi=200, metadata=_UNDATED[extension])
    return content.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write the figure, in the format that its name ends in."""
    write_atomically(path, render(figure, check_figure(path)))
