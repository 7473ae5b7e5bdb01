"""Loads against the optimum's, and an orientation as arrows."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratiolab.problems.balancing import BalancingProblem, LoadSolution, Orientation
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import BLUE, INK, MOST_NAMES, ORANGE, SKY
from ratiolab.solvers.balancing.offline import offline

MOST_ARROWS = 400


def draw_loads(problem: BalancingProblem, solution: LoadSolution, ax: Axes) -> None:
    """The loads in falling order, and the optimum's in their own falling order."""
    loads = solution.loads.sort_values(ascending=False, kind="stable")
    optimum = offline(problem).solution
    assert optimum is not None
    edges = np.arange(len(loads) + 1) + 0.5
    if len(loads):
        ax.stairs(loads.to_numpy(), edges, fill=True, color=SKY, label="this solution")
        ax.stairs(np.sort(optimum.loads)[::-1], edges, color=INK, linewidth=2, label="optimum")
        ax.legend()
    if len(loads) <= MOST_NAMES:
        names = [str(label) for label in loads.index]
        ax.set_xticks(edges[1:] - 0.5, names, rotation=90 * (sum(map(len, names)) > 50))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    who, what = ("nodes", "out-degree") if isinstance(problem, Orientation) else ("servers", "load")
    ax.set(xlabel=f"{who}, by falling {what}", ylabel=what)


def draw_orientation(problem: Orientation, solution: LoadSolution, ax: Axes) -> None:
    """An arrow for each edge; a graph with too many to tell apart gets its out-degrees drawn."""
    if not problem.size or max(problem.size, len(problem.servers)) > MOST_ARROWS:
        draw_loads(problem, solution, ax)
        return
    drawn = Map.of(problem.network, ax, lengths=False)
    points, degrees = drawn.points, solution.loads.to_numpy()
    heads = problem.assigned(solution.server).heads
    style = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 4, "shrinkB": 6, "linewidth": 1}
    for tail, head in zip(points[solution.server], points[heads], strict=True):
        ax.annotate("", head, tail, arrowprops=style, zorder=1)
    top, size = degrees == degrees.max(), 2 * drawn.size
    for shown, tint, label in ((top, ORANGE, f"out-degree {degrees.max()}"), (~top, SKY, "less")):
        drawn.mark(np.flatnonzero(shown), size, tint, edgecolors=INK, label=label)
    drawn.finish()
