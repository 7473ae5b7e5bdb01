"""Centres and their clients on the network."""

import numpy as np
from matplotlib.axes import Axes

from ratiolab.basics.figures import figure
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.centers.places import Places
from ratiolab.problems.site_tables import as_table
from ratiolab.report.pictures.ground import Ground, ground_of
from ratiolab.report.pictures.maps import Map


def draw_centers(problem: CenterProblem, solution: CenterSolution, ax: Axes) -> None:
    """A star for each centre, and a line in its colour to each client. A cross is left out."""
    places, demands, opened = problem.places, problem.demands, np.unique(solution.opened)
    if places.network is None:
        labels, sites = places.clients.append(places.sites), np.arange(len(places.sites))
        drawn, sites = Map(ax, _table(places, solution), labels), problem.size + sites
    else:
        drawn, sites = Map.of(places.network, ax), places.home
    areas, servers = drawn.sized(demands), np.searchsorted(opened, solution.servers)
    colours = drawn.territories(solution.clients, servers, sites[opened], areas)
    drawn.centres(sites[opened], colours)
    if not places.everywhere:
        drawn.idle(np.delete(sites, opened), "site not opened")
    drawn.unserved(solution.unserved, areas)
    if solution.radius:
        far = solution.distances.argmax()
        label = f"longest trip, {figure(solution.radius, places.unit)}"
        drawn.highlight(solution.clients[far], sites[solution.servers[far]], label)
    served = np.bincount(servers, demands[solution.clients], len(opened))
    drawn.name(sites[opened[np.argsort(-served, kind="stable")]], bold=True)
    if len(solution.unserved) <= 15:
        drawn.name(solution.unserved)
    drawn.finish()


def _table(places: Places, solution: CenterSolution) -> Ground:
    """The clients and then the sites: where they lie, or if that is unknown in two columns."""
    if (where := places.locations) is not None:
        table = as_table(places.clients, places.sites, places.distances, places.unit, where)
        return ground_of(table)
    n, m = places.distances.shape
    height = np.empty(n)
    order = np.r_[solution.clients[np.argsort(solution.servers, kind="stable")], solution.unserved]
    height[order] = np.linspace(1, 0, len(order))
    points = np.r_[np.c_[np.zeros(n), height], np.c_[np.ones(m), np.linspace(1, 0, m + 2)[1:-1]]]
    return Ground(points)
