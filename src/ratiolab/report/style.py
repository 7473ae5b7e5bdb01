"""The look that all figures share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from ratiolab.basics.figures import figure

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
"""Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness."""

BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = COLOURS
GREY, SLATE, INK = "#C8C8C8", "#777777", "#222222"

TERRITORIES = (
    "#332288", "#CC6677", "#117733", "#88CCEE", "#DDCC77",
    "#882255", "#44AA99", "#999933", "#AA4499",
)  # fmt: skip
"""Paul Tol's muted palette, also made for the colour-blind. It has more, and all show on white."""

MOST_NAMES = 25
"""The most names that fit along an axis."""

STYLE: Any = {
    "font.size": 12,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a label with dollar signs is still a label
}


def colour(index: int) -> str:
    """The palette, repeated as needed."""
    return COLOURS[index % len(COLOURS)]


def node_size(count: int) -> float:
    """A marker's area that suits this many nodes."""
    return min(max(4_000 / max(count, 1), min(5, 100_000 / max(count, 1))), 50)


def plain_ticks(ax: Axes) -> None:
    """Write 2,000,000 on an axis, and not 2 with 1e6 in a corner."""
    for axis in ax.xaxis, ax.yaxis:
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_tick)


def _tick(value: float, _: float) -> str:
    return figure(value + 0.0, digits=10)


_DRAWING = threading.RLock()


@contextmanager
def styled(more: dict[str, Any] | None = None) -> Iterator[None]:
    """Draw in our style. Threads take turns, or one would restore the settings of another."""
    with _DRAWING, mpl.rc_context(STYLE | (more or {})):
        yield


class NotebookFigure(Figure):
    """A figure that shows in a notebook even where pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        with BytesIO() as file, styled():
            self.savefig(file, format="png", bbox_inches="tight")
            return file.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no window and that pyplot does not keep alive."""
    return NotebookFigure((width, height), dpi=110, layout="constrained")


def new_axes(width: float = 8, height: float = 6) -> Axes:
    """Axes on a new figure."""
    return new_figure(width, height).add_subplot()
