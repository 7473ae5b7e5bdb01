"""The look that all figures share."""

from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
"""Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness."""

BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = COLOURS
GREY, INK = "#C8C8C8", "#222222"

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


class NotebookFigure(Figure):
    """A figure that shows in a notebook even where pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        with BytesIO() as file, mpl.rc_context(STYLE):
            self.savefig(file, format="png", bbox_inches="tight")
            return file.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no window and that pyplot does not keep alive."""
    return NotebookFigure((width, height), dpi=110, layout="constrained")


def new_axes(width: float = 8, height: float = 6) -> Axes:
    """Axes on a new figure."""
    return new_figure(width, height).add_subplot()


def legend_below(ax: Axes) -> None:
    """A legend in one row, under a picture that has no axes."""
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, fontsize=10)
