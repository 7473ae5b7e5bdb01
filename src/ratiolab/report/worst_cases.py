"""The chart of a method's worst ratio against the size."""

import math

from matplotlib.axes import Axes

from ratiolab.report.style import BLUE, INK, RED
from ratiolab.worst_cases import WorstCases


def draw_sizes(found: WorstCases, ax: Axes) -> None:
    """A proved ratio is a dot. One that is only a lower bound is a triangle that points up."""
    table = found.to_frame().astype({"bound": float})
    figures = table[["ratio", "bound"]].stack()
    top = max(figures[figures < math.inf], default=1.0)
    heights = table["ratio"].clip(upper=1.2 * top)
    if table["bound"].notna().any():
        ax.plot(table["size"], table["bound"], "_--", color=INK, linewidth=1, label="stated bound")
    ax.plot(table["size"], heights, color=BLUE, linewidth=1)
    for complete, marker, label in (True, "o", "worst ratio"), (False, "^", "at least"):
        if (rows := table["complete"] == complete).any():
            ax.plot(table["size"][rows], heights[rows], marker, color=BLUE, label=label)
    for row, height in zip(table.itertuples(), heights, strict=True):
        text, colour = str(row.fraction).replace("inf", "∞"), RED if row.violated else INK
        ax.annotate(
            text, (row.size, height), (0, 8), textcoords="offset points", ha="center", color=colour
        )
    ax.margins(0.08, 0.15)
    ax.set(xlabel="size", ylabel="ratio to the optimum", xticks=table["size"].unique())
    ax.set_title(f"{found[0].problem.name}: the worst case of {found[0].method}")
    ax.legend(loc="lower right")
