"""A tolerant set, and dispersed sites. The other covering problems are drawn like any centres."""

import numpy as np
from matplotlib.axes import Axes

from ratiolab.basics.figures import figure
from ratiolab.problems.covering import Dispersion, DispersionSolution, TolerantSet, TolerantSolution
from ratiolab.problems.covering.tolerant import Fans
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import BLUE, INK, ORANGE, SLATE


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
