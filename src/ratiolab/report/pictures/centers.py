"""Centres and their clients on the network."""

import numpy as np
from matplotlib.axes import Axes

from ratiolab.basics.arrays import Ints
from ratiolab.basics.figures import figure
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.centers.places import Places
from ratiolab.problems.site_tables import as_table
from ratiolab.report.pictures.ground import Ground, ground_of
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import INK


def draw_centers(problem: CenterProblem, solution: CenterSolution, ax: Axes) -> None:
    """A star for each centre, and a line in its colour to each client. A cross is left out.

    Where the places were put on roads, those are drawn, and the lines follow them.
    """
    places, demands, opened = problem.places, problem.demands, np.unique(solution.opened)
    if places.network is None:
        labels, sites = places.clients.append(places.sites), np.arange(len(places.sites))
        drawn, sites = Map(ax, _table(places, solution), labels), problem.size + sites
    else:
        drawn, sites = Map.of(places.network, ax), places.home
    areas, servers = drawn.sized(demands), np.searchsorted(opened, solution.servers)
    where, old = places.locations, np.isin(opened, places.fixed)
    routed = where is not None and where.roads is not None
    colours = drawn.territories(solution.clients, servers, sites[opened], areas, trips=not routed)
    if where is not None and where.roads is not None:
        drawn.roads(where.roads.segments(), where.system, label="road")
        for site, route in zip(solution.opened, solution._routes(where), strict=True):
            drawn.roads(route, where.system, colours[opened.searchsorted(site)], 1.5, zorder=1)
    drawn.centres(sites[opened], colours, existing=old)
    if not places.everywhere:
        drawn.idle(np.delete(sites, opened), "site not opened")
    drawn.unserved(solution.unserved, areas)
    if solution.radius:
        _longest_trip(drawn, solution, sites)
    served = np.bincount(servers, demands[solution.clients], len(opened))
    order = np.argsort(-served, kind="stable")
    for group in order[~old[order]], order[old[order]]:
        drawn.name(sites[opened[group]], bold=bool(old.all()) or not old[group].any())
    if len(solution.unserved) <= 15:
        drawn.name(solution.unserved)
    drawn.finish()


def _longest_trip(drawn: Map, solution: CenterSolution, sites: Ints) -> None:
    places, far = solution.places, solution.distances.argmax()
    client, site, where = solution.clients[far], solution.servers[far], places.locations
    whom = " of those served" * bool(len(solution.unserved))
    label = f"longest trip{whom}, {figure(solution.radius, places.unit)}"
    if where is None or where.roads is None:
        drawn.highlight(client, sites[site], label)
    else:
        route = where.routes(np.array([client]), site, solution.radius)
        drawn.roads(route, where.system, INK, 2, zorder=2.2, label=label)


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
