"""A tolerant set, a set cover and dispersed sites. The others are drawn like any centres."""

import numpy as np
from matplotlib.axes import Axes

from ratiolab.basics.figures import figure
from ratiolab.basics.labels import printed
from ratiolab.problems.covering import (
    Dispersion,
    DispersionSolution,
    SetCover,
    SetCoverSolution,
    TolerantSet,
    TolerantSolution,
)
from ratiolab.problems.covering.tolerant import Fans
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import BLUE, INK, ORANGE, SLATE

_MOST_NAMED = 30


def draw_tolerant_set(problem: TolerantSet, solution: TolerantSolution, ax: Axes) -> None:
    """A star for each centre, and the paths of the client whose paths are longest."""
    drawn = Map.of(problem.network, ax, lengths=False)
    drawn.mark(np.arange(len(problem.network)), drawn.size, SLATE)
    drawn.centres(solution.opened, BLUE, existing=np.isin(solution.opened, problem.fixed))
    fans = Fans(problem.network, solution.opened, problem.k)
    served = np.setdiff1d(problem.clients, solution.opened)[:200]
    paths = max(map(fans.paths, served), key=lambda paths: sum(map(len, paths)), default=[])
    if paths:
        tails, heads = ([v for path in paths for v in path[part]] for part in np.s_[:-1, 1:])
        drawn.lines(tails, heads, ORANGE, 3, label=f"{problem.k} disjoint paths")
        label = f"from {drawn.labels[tails[0]]}"
        drawn.mark(tails[:1], 110, ORANGE, edgecolors=INK, zorder=3, label=label)
    drawn.name(solution.opened, bold=True)
    drawn.finish()


def draw_set_cover(problem: SetCover, solution: SetCoverSolution, ax: Axes) -> None:
    """A row for each chosen set, with a mark at each of its elements."""
    own = problem.matrix[:, solution.opened].sorted_indices()
    elements, rows = own.tocoo().coords
    order = np.argsort(np.append(own.indices, 0)[own.indptr[:-1]], kind="stable")
    columns, alone = np.argsort(order)[elements], np.diff(own.indptr)[elements] == 1
    size = float(np.clip(200 / max(own.shape), 1, 9)) ** 2
    for kept, colour, label in (alone, BLUE, "in this set alone"), (~alone, ORANGE, "in several"):
        if kept.any():
            ax.scatter(
                columns[kept], rows[kept], size, colour, marker="s", linewidths=0, label=label
            )
    for axis, labels in (
        (ax.xaxis, problem.elements[order]),
        (ax.yaxis, problem.labels[solution.opened]),
    ):
        named = labels[: len(labels) * (len(labels) <= _MOST_NAMED)]
        axis.set_ticks(range(len(named)), list(map(printed, named)), parse_math=False)
    ax.tick_params(
        axis="x",
        labelrotation=90 * (max(map(len, map(printed, problem.elements[:_MOST_NAMED]))) > 2),
    )
    ax.set(xlabel="element", ylabel="chosen set", ylim=(len(solution.opened) - 0.5, -0.5))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=7 / size**0.5)


def draw_dispersion(problem: Dispersion, solution: DispersionSolution, ax: Axes) -> None:
    """A star for each open site, and a line between the closest two."""
    drawn, sites = Map.of(problem.network, ax), problem.places.home
    opened = sites[solution.opened]
    drawn.centres(opened, BLUE, "open site", existing=np.isin(solution.opened, problem.fixed))
    drawn.mark(np.delete(sites, solution.opened), drawn.size, SLATE, linewidths=0, label="site")
    apart = problem.among(solution.opened) + np.diag(np.full(len(opened), np.inf))
    one, other = divmod(apart.argmin(), len(apart))
    label = f"closest pair, {figure(apart.min(), problem.network.unit)}"
    drawn.highlight(opened[one], opened[other], label)
    drawn.name(opened, bold=True)
    drawn.finish()
