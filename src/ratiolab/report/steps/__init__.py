"""`plot_steps`: an algorithm's recorded steps as frames."""

from collections.abc import Callable, Iterable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ratiolab.basics.arguments import whole_number
from ratiolab.errors import InputError
from ratiolab.harness.method import POLISHED
from ratiolab.harness.result import Result
from ratiolab.report.plots import save_figure
from ratiolab.report.steps import charts, maps
from ratiolab.report.style import new_figure, plain_ticks, styled

Frame = Callable[[Any, pd.DataFrame, int, Axes], str]
"""Draws the state after one row of a problem's steps, and returns a title."""

_CENTERS: dict[str, Frame] = {
    "independent set": maps.independent_set,
    "initial assignment": maps.initial_assignment,
    "contract": maps.contraction,
    "place": maps.placed,
    "replace": maps.placed,
    "threshold": charts.thresholds,
}
FRAMES: dict[str, dict[str, Frame]] = {
    "balanced-centers": _CENTERS,
    "weighted-centers": _CENTERS,
    "dominating-set": {"open": maps.dominated},
    "maximal-covering": {"open": maps.dominated},
    "tolerant-set": {"open": maps.opened},
    "max-delay": {"phase": charts.thresholds},
    "semi-matching": {"assign": charts.loads, "arrive": charts.loads},
    "orientation": {"peel": maps.peeled},
    "area-partition": {"match": maps.squares},
    "round-trip": {"jump point": charts.trade_off},
    "server-mix": {"jump point": charts.mix_cost},
    "facility-location": {"assign": charts.prices, "connect": charts.prices},
    "replica-placement": {"assign": charts.prices},
}
USUAL_FRAMES, MOST_FRAMES = 6, 36


def plot_steps(
    result: Result[Any],
    path: str | PathLike[str] | None = None,
    *,
    rows: int | Iterable[int] | None = None,
    columns: int = 3,
) -> Figure:
    """Draw the state after some of an algorithm's steps, a frame for each.

    Args:
        result: from `solve(problem, method, trace=True)`.
        path: also save the figure, as PNG, PDF or SVG.
        rows: which rows of `result.steps`; -1 is the last. By default up to six, evenly spaced.
            For a centre algorithm those are from the threshold that gave the answer.
        columns: the most frames side by side.

    >>> import ratiolab as rl
    >>> result = rl.solve(rl.generate("orientation", size=8), "peeling", trace=True)
    >>> len(rl.plot_steps(result, rows=[0, 3, -1]).axes)
    3
    """
    if not isinstance(result, Result) or result.steps is None:
        raise InputError("plot_steps needs a result of solve(problem, method, trace=True)")
    steps, frames = result.steps, FRAMES.get(result.problem.name, {})
    if steps.empty:
        raise InputError(f"{result.method} recorded no steps")
    if result.method.removesuffix(POLISHED) == "exact":
        raise InputError("the steps of exact mix several algorithms; trace one of those instead")
    chosen = _usual_rows(steps, frames) if rows is None else _given_rows(steps, rows)
    for name in steps["step"].iloc[chosen or [0]]:
        if name not in frames:
            raise InputError(f"the step {name!r} has no picture; see the table `result.steps`")

    across = min(whole_number(columns, "columns"), len(chosen))
    down = -(-len(chosen) // across)
    with styled():
        figure = new_figure(max(7, 3.9 * across), 0.9 + (3.7 if len(chosen) > 1 else 4.2) * down)
        for place, row in enumerate(chosen):
            ax = figure.add_subplot(down, across, place + 1)
            title = frames[steps["step"][row]](result.problem, steps, row, ax)
            plain_ticks(ax)
            ax.set_title(f"[{row}] {title}", fontsize=12)
        figure.suptitle(f"{result.method}: {result.problem.summary()}")
        _shared_legend(figure)
        return save_figure(figure, path)


def _usual_rows(steps: pd.DataFrame, frames: dict[str, Frame]) -> list[int]:
    rows = steps.index[steps["step"].isin(list(frames))]
    if frames is _CENTERS and "feasible" in steps and (good := steps["feasible"].eq(True)).any():
        best = steps["radius"].idxmin() if "radius" in steps else steps.index[good][-1]
        same = steps["threshold"].eq(steps["threshold"][best]) & steps["step"].ne("threshold")
        rows = steps.index[same]
    spaced = np.linspace(0, len(rows) - 1, min(len(rows), USUAL_FRAMES)).round().astype(int)
    return list(rows[spaced])


def _given_rows(steps: pd.DataFrame, rows: int | Iterable[int]) -> list[int]:
    listed = list(rows) if isinstance(rows, Iterable) else [rows]
    if not 1 <= len(listed) <= MOST_FRAMES:
        raise InputError(f"rows must name from 1 to {MOST_FRAMES} steps, not {len(listed):,}")
    chosen = [whole_number(row, "a row", least=-len(steps)) for row in listed]
    if max(chosen) >= len(steps):
        raise InputError(f"there is no row {max(chosen)}; the last is {len(steps) - 1}")
    return [row % len(steps) for row in chosen]


def _shared_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True)) | entries
    across = int(figure.get_figwidth() / 2.3)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=across, fontsize=11)
