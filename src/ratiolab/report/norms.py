"""The ratio as a function of p."""

from os import PathLike
from typing import cast

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ratiolab.errors import InputError
from ratiolab.harness.norms import ratio_by_p
from ratiolab.problems.balancing import BalancingProblem
from ratiolab.report.plots import save_figure
from ratiolab.report.style import colour, new_axes, styled

TICKS = {"1": 1, "1.25": 1.25, "1.5": 1.5, "2": 2, "3": 3, "4": 4, "8": 8, "∞": float("inf")}


def plot_ratio_by_p(
    ratios: pd.DataFrame | BalancingProblem,
    path: str | PathLike[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw what `ratio_by_p` returns, or call it first if given a problem.

    The axis is linear in 1 - 1/p, so that it reaches infinity. `path` and `ax` are as in `plot`.

    >>> import ratiolab as rl
    >>> figure = rl.plot_ratio_by_p(rl.generate("semi-matching", kind="tournament"))
    """
    table = ratios if isinstance(ratios, pd.DataFrame) else ratio_by_p(ratios)
    if table.empty or not {"method", "p", "ratio", "bound"} <= set(table.columns):
        raise InputError("the table must have the rows and columns that ratio_by_p returns")
    with styled():
        ax = ax or new_axes(8, 5)
        for index, (method, rows) in enumerate(table.groupby("method", sort=False)):
            rows = rows.sort_values("p")
            x, tint = 1 - 1 / rows["p"], colour(index)
            ax.plot(x, rows["ratio"], "o-", color=tint, linewidth=2, label=method)
            if rows["bound"].notna().any():
                ax.plot(x, rows["bound"], "--", color=tint, label=f"{method}: proven bound")
        ax.set_xticks([1 - 1 / p for p in TICKS.values()], list(TICKS))
        ax.set(xlabel="p", ylabel="p-norm ÷ optimum")
        if not isinstance(ratios, pd.DataFrame):
            ax.set_title(f"{ratios.name}: {ratios.summary().rpartition(', p =')[0]}")
        ax.legend()
        return save_figure(cast(Figure, ax.figure), path)
