"""The chart of a `Tradeoff`: the optimum, or its interval, against the argument."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from ratiolab.basics.figures import figure
from ratiolab.harness.curves import Tradeoff
from ratiolab.report.style import BLUE, INK, ORANGE, RED, SKY

_MOST_LABELS = 12
_STEPS = (1, 2, 5, 10)


def draw_curve(curve: Tradeoff, ax: Axes) -> None:
    """A dot for each optimum, a bar where it is not proved, and a mark on the axis for the rest."""
    rows, name = curve.to_frame(), curve.problem.objective_name
    values = np.array(list(curve), dtype=float)
    rows = rows.iloc[:, 1:].assign(x=_positions(values))
    rows["limit"] = rows["upper_bound" if curve.problem.sense == "max" else "lower_bound"]
    proved, finite = rows["status"] == "optimal", np.isfinite(values)

    ax.plot(rows["x"][finite], rows["objective"][finite], color=BLUE, linewidth=1.5, alpha=0.5)
    _mark(ax, rows[proved], "objective", "optimum", color=BLUE)
    _mark(ax, rows[~proved], "objective", "best found", color=BLUE, markerfacecolor="white")
    bounded = rows[~proved & rows["limit"].between(0, math.inf, inclusive="neither")]
    ax.vlines(bounded["x"], bounded["limit"], bounded["objective"], SKY, linewidth=6, zorder=1)
    _mark(ax, bounded, "limit", "proved bound", color=INK, marker="_", markersize=14)
    on_axis: Any = {"transform": ax.get_xaxis_transform(), "clip_on": False}
    empty = rows[rows["objective"].isna() & (rows["status"] != "bound")].assign(y=0.0)
    infeasible = empty["status"] == "infeasible"
    _mark(ax, empty[infeasible], "y", "infeasible", color=RED, marker="X", **on_axis)
    _mark(ax, empty[~infeasible], "y", "no answer", color=ORANGE, marker="s", **on_axis)

    ax.update_datalim(np.c_[rows["x"], rows["x"]], updatey=False)
    ax.margins(0.06, 0.12)
    _label(ax, values, rows)
    unit = curve.problem.objective_unit()
    ax.set(xlabel=curve.argument, ylabel=f"{name} ({unit})" if unit else name)
    ax.set_title(curve.title.replace(": ", "\n", len(curve.title) > 55), wrap=True)
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_axisbelow(True)
    if not proved.all():
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=5, fontsize=10)


def _positions(values: Any) -> Any:
    """Infinity stands a little beyond the last finite value."""
    finite = values[np.isfinite(values)]
    beyond = finite[-1] + (np.ptp(finite) / 4 or 1) if len(finite) else 0
    return np.where(np.isfinite(values), values, beyond)


def _mark(ax: Axes, rows: pd.DataFrame, y: str, label: str, **look: Any) -> None:
    if len(rows := rows.dropna(subset=y)):
        usual: Any = {"marker": "o", "markersize": 7, "linestyle": "", "zorder": 3}
        ax.plot(rows["x"], rows[y], label=label, **usual | look)


def _label(ax: Axes, values: Any, rows: pd.DataFrame) -> None:
    """Where there is room, each value has its tick and each dot its figure."""
    x, names = rows["x"].to_numpy(), [figure(value, digits=12) for value in values]
    texts = ["" if math.isnan(y) else figure(y) for y in rows["objective"]]
    letters = 64 * np.diff(x).min(initial=math.inf) / (np.ptp(x) or 1)  # between the closest two
    if len(x) <= _MOST_LABELS and letters > max(map(len, names)):
        ticks = dict(zip(x, names, strict=True))
    else:
        spots = ticker.MaxNLocator(8, steps=_STEPS, integer=all(v % 1 == 0 for v in values[:-1]))
        last = values[np.isfinite(values)].max(initial=0)
        ticks = {
            t: figure(t, digits=12) for t in spots.tick_values(x[0], last) if x[0] <= t <= last
        }
        ticks |= {x[-1]: names[-1]} if values[-1] == math.inf else {}
    ax.set_xticks(list(ticks), [text.replace("inf", "∞") for text in ticks.values()])
    if len(x) <= _MOST_LABELS and letters > 0.8 * max(map(len, texts)):
        ax.set_xmargin(0.04 + 0.014 * max(map(len, texts)))
        rising = rows["objective"].diff().sum() > 0
        beside: Any = {"textcoords": "offset points", "ha": "right" if rising else "left"}
        for spot, text in zip(zip(x, rows["objective"], strict=True), texts, strict=True):
            ax.annotate(text, spot, (-5 if rising else 5, 6), size=10, **beside)
    ax.yaxis.set_major_formatter(lambda y, _: figure(round(y, 12), digits=10))
    whole = bool((rows[["objective", "limit"]].fillna(0) % 1 == 0).all(axis=None))
    ax.yaxis.set_major_locator(ticker.MaxNLocator(8, steps=_STEPS, integer=whole, min_n_ticks=1))
    if rows[["objective", "limit"]].isna().all(axis=None):
        ax.set_yticks([])
