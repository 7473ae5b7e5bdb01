"""`plot`: a picture of a solution, of the ratios in a comparison, or of what a hunt found."""

from os import PathLike
from pathlib import Path
from textwrap import wrap
from typing import Any, cast

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ratiolab.basics import figures
from ratiolab.errors import InputError, explaining_memory
from ratiolab.harness.comparing import Comparison
from ratiolab.harness.curves import Tradeoff
from ratiolab.harness.judging import marked
from ratiolab.harness.result import Result
from ratiolab.hunting import Hunt
from ratiolab.problems.model_values import ModelValues
from ratiolab.problems.side_constraints import rules_line, rules_of
from ratiolab.report.curves import draw_curve
from ratiolab.report.files import FIGURE_SUFFIXES, PAGE, check_target, replacing
from ratiolab.report.pictures import draw
from ratiolab.report.style import BLUE, INK, RED, SKY, new_axes, new_figure, styled
from ratiolab.report.web_map import write_web_map
from ratiolab.report.worst_cases import draw_sizes
from ratiolab.worst_cases import WorstCase, WorstCases


@explaining_memory
def plot(
    outcome: Result[Any] | Comparison | Tradeoff | Hunt | WorstCase | WorstCases,
    path: str | PathLike[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw a result's solution, a comparison's ratios, a curve, or a hunt's answer and optimum.

    A worst case is drawn as a hunt is, and several of them as a chart against the size.

    Args:
        path: also save the figure, as PNG, PDF or SVG. A result with coordinates also goes to
            .html, as a web map.
        ax: draw on these matplotlib axes instead of a new figure.

    >>> import ratiolab as rl
    >>> figure = rl.plot(rl.solve(rl.generate("balanced-centers", size=12)))
    """
    with styled():
        if isinstance(outcome, Comparison):
            ax = ax or new_axes(8, 2 + 0.55 * len(outcome.results))
            _draw_ratios(outcome, ax)
        elif isinstance(outcome, Tradeoff):
            draw_curve(outcome, ax := ax or new_axes(8, 5))
        elif isinstance(outcome, WorstCases):
            draw_sizes(outcome, ax := ax or new_axes(7, 4.5))
        elif isinstance(outcome, Hunt | WorstCase):
            ax = _draw_hunt(outcome, ax)
        elif isinstance(outcome, Result):
            ax = ax or new_axes(9, 8)
            _draw_solution(outcome, ax)
        else:
            raise InputError(f"cannot plot a {type(outcome).__name__}; solve or compare it first")
        if isinstance(outcome, Result) and Path(path or "").suffix.lower() == PAGE:
            write_web_map(outcome, Path(path or ""))
            path = None
        return save_figure(cast(Figure, ax.figure), path)


def save_figure(figure: Figure, path: str | PathLike[str] | None) -> Figure:
    """The figure, saved in the format that the name ends in if there is a path."""
    if path is not None:
        check_target(Path(path), FIGURE_SUFFIXES)
        with replacing(Path(path)) as scratch:
            figure.savefig(scratch, bbox_inches="tight")
    return figure


def label_false_bounds(ax: Axes, rows: pd.DataFrame) -> None:
    """Say so beside the mark of each refuted `bound`, which is at the height `line`."""
    for bound, line in rows.loc[rows["refuted"], ["bound", "line"]].drop_duplicates().to_numpy():
        text = marked(f"{bound:.4g}", refuted=True)
        ax.annotate(text, (bound, line), (5, -13), textcoords="offset points", size=10, color=RED)


def _draw_solution(result: Result[Any], ax: Axes) -> None:
    if result.solution is None:
        raise InputError(f"{result.method} found no solution, so there is nothing to draw")
    if isinstance(result.solution, ModelValues):
        raise InputError("the problem's picture cannot show these values; see solution.to_frame()")
    problem = result.problem
    draw(problem, result.solution, ax)
    heading = f"{problem.name}: {problem.summary()}"
    if len(heading) > 80 and (comma := heading.rfind(", ", 0, 60)) > 0:
        heading = f"{heading[:comma]},\n{heading[comma + 2 :]}"
    for line in rules_line(rules_of(problem)):
        heading = "\n".join([heading, *wrap(line, 75, max_lines=2, placeholder=" …")])
    before = "" if result.before is None else f", before {_objective(result.before)}"
    ax.set_title(
        f"{heading}\n"
        f"{result.method}: {result.objective_name} {_objective(result)} ({result.status}){before}"
    )


def _objective(result: Result[Any], digits: int = 4) -> str:
    assert result.objective is not None  # only solutions are drawn
    return figures.figure(result.objective, result.unit, digits)


def _draw_hunt(found: Hunt | WorstCase, ax: Axes | None) -> Axes:
    """A panel for each solution. On axes of the caller's they are insets."""
    results = [result for result in (found.result, found.optimum) if result is not None]
    results = [result for result in results if result.solution is not None]  # `lp` has none
    count, problem = len(results), found.problem
    if not count:
        raise InputError("there is no solution to draw")
    if ax is None:
        figure = new_figure(6.5 * count, 5.5)
        panels = list(figure.subplots(1, count, squeeze=False)[0])
        set_title: Any = figure.suptitle
    else:
        ax.set_axis_off()
        panels = [ax.inset_axes((i / count, 0, 0.9 / count, 0.88)) for i in range(count)]
        set_title = ax.set_title
    for result, panel in zip(results, panels, strict=True):
        draw(problem, result.solution, panel)
        name = "optimum" if result is found.optimum else found.method
        name += ", its best draw" * (len(result.draws) > 1)
        panel.set_title(f"{name}: {problem.objective_name} {_objective(result, 6)}", pad=14)
    charts = [panel for panel in panels if panel.axison and not panel.yaxis_inverted()]
    for panel in charts:  # on scales of their own, a bad answer would look like the optimum
        panel.set_ylim(top=max(other.get_ylim()[1] for other in charts))
    claim = "" if found.bound is None else marked(f", bound {found.bound:.4g}", found.refuted)
    ratio = found.reached if isinstance(found, WorstCase) else found.ratio
    outcome = getattr(found, "finding", "") if ratio is None else f"ratio {float(ratio):.4g}{claim}"
    title = f"{problem.name}: {problem.summary()}\n{found.method}: {outcome}"
    set_title(title, color=RED if found.violated else INK)
    return ax or panels[0]


def _draw_ratios(comparison: Comparison, ax: Axes) -> None:
    rows = comparison.to_frame().dropna(subset="ratio")
    y = range(len(rows))
    finite = rows[["ratio", "ratio_at_most", "bound"]].stack().loc[lambda x: x < float("inf")]
    right = 1.6 * max([2, *finite])
    ratio, at_most = rows["ratio"].clip(upper=right), rows["ratio_at_most"].clip(upper=right)
    if not comparison.proved:
        ax.hlines(y, ratio, at_most, color=SKY, linewidth=7, label="certified range")
    colours = [RED if verdict == "violated" else BLUE for verdict in rows["verdict"]]
    ax.scatter(ratio, y, 70, colours, zorder=3, label="measured ratio")
    ax.scatter(rows["bound"], y, 350, INK, marker="|", linewidths=2.5, label="stated bound")
    label_false_bounds(ax, rows.assign(line=y))
    for row, x, value in zip(y, ratio, rows["ratio"], strict=True):
        ax.annotate(f"{value:.2f}", (x, row), (4, 8), textcoords="offset points", size=10)

    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(0.9, right), ylim=(len(rows) - 0.5, -0.7))
    ax.set_yticks(y, rows["method"])
    ax.grid(axis="y", color="#EEEEEE")
    name = comparison.problem.objective_name
    ax.set_xlabel(f"optimum ÷ {name}" if comparison.maximised else f"{name} ÷ optimum")
    ax.set_title(f"{comparison.problem.name}: {comparison.problem.summary()}", pad=30)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=3, fontsize=10)
