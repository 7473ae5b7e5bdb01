"""Instances built to strain each bound, larger than a hunt can reach.

`FAMILIES` has, for each problem and method, a line for the page and a function that yields the
family's members. A member that is too hard for `exact` comes in a pair with its optimal solution.
"""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo

import ratiolab as rl


def planted(seed, size, capacity):
    """Stars of `capacity` nodes in a tree that is deep or bushy, and their hubs.

    All links have length 1, so the hubs are an optimum that leaves no room to spare.
    """
    rng, graph = np.random.default_rng(seed), nx.Graph()
    stars = rng.permutation(size - size % capacity).reshape(-1, capacity).tolist()
    graph.add_nodes_from(range(size - size % capacity))
    reach, crossings = rng.choice([1, 2, 5, size]), rng.choice([1, 1, 2])
    for index, (hub, *leaves) in enumerate(stars):
        graph.add_edges_from((hub, leaf) for leaf in leaves)
        for _ in range(crossings if index else 0):
            parent = stars[rng.integers(max(index - reach, 0), index)]
            graph.add_edge(int(rng.choice(leaves)), int(rng.choice(parent[1:])))
    return graph, [star[0] for star in stars]


def _with_stars(problem, hubs):
    return problem, problem.solution(hubs)  # no leaf is next to another star's hub


def planted_stars(size, **variant):
    for seed, capacity in itertools.product(range(20), (2, 3, 4, 6, 10)):
        graph, hubs = planted(seed, min(size, size * capacity // 6), capacity)
        yield _with_stars(rl.BalancedCenters(graph, len(hubs), capacity, **variant), hubs)


def pendant_cliques(capacity):
    """A pendant node on a clique of 3L − 1 nodes, and at distance 8 a clique of L. Optimum 1."""
    large, small = range(1, 3 * capacity), range(3 * capacity, 4 * capacity)
    graph = nx.Graph([(0, 1), *itertools.combinations(large, 2), *itertools.combinations(small, 2)])
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_edges_from(itertools.product(large, small), weight=8)
    return rl.BalancedCenters(graph, k=4, capacity=capacity)


def tree_of_pairs(height):
    """2^(h+1) nodes in pairs, on a binary tree of links of 9. Optimum 1; Figure 9 gives 9h + 1."""
    n = 2 ** (height + 1)
    graph = nx.Graph((2 * i, 2 * i + 1, {"weight": 1}) for i in range(n // 2))
    graph.add_edges_from(((2 * i, 2 * (i // 2)) for i in range(1, n // 2)), weight=9)
    return rl.WeightedCenters(graph, np.repeat([1, 1 + 1 / n], n // 2), n / 2 + 1 / 2, capacity=2)


def rising_weights():
    """Weights that rise with the depth draw the centres up. The budget buys the hubs."""
    for seed, capacity in itertools.product(range(8), (2, 3, 4, 6, 10)):
        graph, hubs = planted(seed, 300, capacity)
        depth = nx.single_source_shortest_path_length(graph, hubs[0])
        weights = np.array([1 + depth[node] for node in graph])
        yield _with_stars(rl.WeightedCenters(graph, weights, weights[hubs].sum(), capacity), hubs)


def wrong_ends(copies):
    """Paths site – client – site – client, far apart. The first site is the wrong one."""
    x = np.add.outer(100 * np.arange(copies), [0, 1, 2, 3])
    clients, sites = x[:, 1::2].ravel(), x[:, ::2].ravel()
    return pd.DataFrame(abs(np.subtract.outer(clients, sites)), clients, sites)


def decoy_disks(copies):
    """Two sites serve two clients each, and a decoy between them holds one client of both."""
    x = 100 * np.arange(copies)[:, None]
    clients, sites = np.r_[np.add(x, [-3, -1, 1, 3]).ravel(), -50], np.add(x, [0, -2, 2]).ravel()
    table = pd.DataFrame(abs(np.subtract.outer(clients, sites)), clients, sites)
    return rl.BalancedCenters(table, 2 * copies, outliers=1)


def blocks_and_rows(blocks):
    """Set cover's textbook case: two rows cover all, and greedy takes blocks of 2, 4, 8, ..."""
    elements = [(block, i) for block in range(blocks) for i in range(2 ** (block + 1))]
    return [
        (blocks + 2 + number, owner)
        for number, (block, i) in enumerate(elements)
        for owner in (block, blocks + i % 2)
    ]


def dominating_blocks(blocks):
    graph = nx.complete_graph(blocks + 2)
    graph.add_edges_from(blocks_and_rows(blocks))
    return rl.DominatingSet(graph, radius=1)


def shrinking_columns(k):
    """k rows cover a table. Each column holds a k-th of what is left, and greedy takes those."""
    shares = [(k - 1) ** column * k ** (k - 1 - column) for column in range(k)] + [(k - 1) ** k]
    cells = [(row, column) for row in range(k) for column in range(k + 1)]
    near = [
        [at == column for at in range(k)] + [at == row for at in range(k)] for row, column in cells
    ]
    demand = [shares[column] for _, column in cells]
    return rl.MaximalCovering(np.where(near, 1, 2), k, 1, demand=demand, sites=range(2 * k))


def paired_sites(count):
    """Each group has a client for every two of its four sites, so half of each site covers all."""
    pairs = [
        (4 * group + u, 4 * group + v) for group in range(count) for u in range(4) for v in range(u)
    ]
    near = [[site in pair for site in range(4 * count)] for pair in pairs]
    return rl.MaximalCovering(np.where(near, 1, 2), 2 * count, 1, sites=range(4 * count))


def singletons(count):
    """Chvátal's case: the singles cost 1/count, ..., 1/2, 1, and one set of all a little over 1."""
    costs = [*(1 / (count - i) for i in range(count)), 1.0001]
    return rl.SetCover([*([i] for i in range(count)), range(count)], costs)


def tolerant_blocks(blocks):
    graph = nx.empty_graph(blocks + 2, nx.DiGraph)
    graph.add_edges_from(blocks_and_rows(blocks))
    nodes = list(graph)
    return rl.TolerantSet(graph, 1, servers=nodes[: blocks + 2], clients=nodes[blocks + 2 :])


def tournament(rounds):
    """Each round's winners meet in pairs, so one server takes a client in every round.

    Offline that client could go to the loser. After each class's rounds, a client that has no
    choice raises the winners' optimal load by 1, which starts the next class.
    """
    winners, options = list(range(2 ** sum(rounds))), []
    for count in rounds:
        for _ in range(count):
            options += [winners[i : i + 2] for i in range(0, len(winners), 2)]
            winners = winners[::2]
        options += [[server] for server in winners]
    return rl.SemiMatching(dict(enumerate(options)), p=math.inf)


def staircase(n):
    """Client i may use servers i and i + 1, and the last one only the first: all must shift."""
    return rl.SemiMatching({i: [i, i + 1] for i in range(n)} | {n: [0]}, p=2)


def free_twin(n):
    """n clients at distance n from two servers, of which only the first slows down."""
    return rl.MaxDelay(np.full((n, 2), n), ["linear:1", "linear:0"])


def must_cross(n):
    """The far client needs the quick server, which lies behind the crowd's slow one."""
    quick = np.arange(n + 1.0) * n  # free for one client only
    return rl.MaxDelay.on_line([0] + [n] * n, [n + 1, n], [quick, np.full(n + 1, float(n))])


def crowded_end(n):
    """All clients start nearest to the first server, and must spread along the line."""
    return rl.MeanDelay.on_line(-np.arange(n), np.arange(10) * n / 10, "linear:3")


def in_a_row(side):
    """Facilities along one edge of the square, across its middle, and on its diagonal."""
    along = (np.arange(side**2) + 0.5) / side
    for y in (0 * along, 0 * along + side / 2, along):
        yield rl.AreaPartition(np.c_[along, y], (0, 0, side, side))


def diamonds(count):
    """At each stage a quick link is dearer than a slow one, by less than the scheme can see."""
    for extra in (1, 2, 5, 10, 20, 50):
        graph = nx.MultiGraph()
        for stage in range(count):
            graph.add_edge(stage, stage + 1, delay=1, cost=1000 + extra)
            graph.add_edge(stage, stage + 1, delay=2, cost=1000)
        yield rl.RoundTrip(graph, 0, count, max_delay=4 * count)


def near_ties():
    """A small server costs a little more for each unit of load than a large one."""
    for percent, load in itertools.product(range(1, 10), (3_500, 7_000, 12_600, 14_000)):
        yield rl.ServerMix([(350, 350), (22, 22 * (1 + percent / 100))], load)


def harmonic_types(n):
    """Client i has a site that costs 1/i, and the last site holds them all for just over 1."""
    return {i: [(1, 1000 / (i + 1))] for i in range(n)} | {n: [(n, 1001)]}


def harmonic_sites(n):
    costs = np.c_[np.where(np.eye(n), 0, np.inf), np.zeros(n)]
    return rl.FacilityLocation(costs, np.ones(n), harmonic_types(n))


def far_from_the_first(n):
    """Jain and Vazirani's: a client pays towards both sites, so only the first stays open."""
    costs = np.c_[[1] + [3] * (n - 1), np.ones(n)]
    return rl.FacilityLocation.uncapacitated(costs, [1e-3, (n + 1) * 1e-3])


def outbid_hub(n):
    """The worst star by Jain, Mahdian and Saberi's factor-revealing LP, if nobody switches.

    Client i bids alpha[i] for a site of its own at r[i], just before the hub at d[i] is paid for.
    """
    m = pyo.ConcreteModel()
    m.alpha, m.r, m.d = (pyo.Var(range(n), bounds=(0, None)) for _ in range(3))
    m.hub, m.offer = pyo.Var(bounds=(0, None)), pyo.Var(range(n), range(n), bounds=(0, None))
    m.rows = pyo.ConstraintList()
    m.rows.add(m.hub + sum(m.d.values()) == n)
    for i in range(n):
        m.rows.add(m.r[i] <= m.alpha[i])
        m.rows.add(sum(m.offer[i, :]) <= m.hub)
        for j in range(n):
            m.rows.add(m.offer[i, j] >= (m.r[j] if j < i else m.alpha[i]) - m.d[j])
            if j < i:
                m.rows.add(m.alpha[j] <= m.alpha[i])
                m.rows.add(m.alpha[i] <= m.r[j] + m.d[j] + m.d[i])
    m.paid = pyo.Objective(expr=sum(m.alpha.values()), sense=pyo.maximize)
    pyo.SolverFactory("appsi_highs").solve(m)
    alpha, r, d = (np.array([max(x.value, 0) for x in v.values()]) for v in (m.alpha, m.r, m.d))
    costs = np.c_[np.where(np.eye(n), r, d[:, None] + d + r), d]
    own = (alpha - r).clip(0)
    # The hub is dearer, and the routes to it longer, by enough to break the ties.
    costs += 1e-6 * (1 - np.eye(n, n + 1))
    return rl.FacilityLocation.uncapacitated(costs, [*own, m.hub.value + 1e-6])


def harmonic_star(n):
    star = nx.empty_graph(n + 1)
    star.add_edges_from(((i, n) for i in range(n)), delay=1, cost=0)
    return rl.ReplicaPlacement(star, [1] * n + [0], harmonic_types(n), max_delay=2)


def forks_and_spokes(m):
    """Lecture 5's tree. No swap improves on the hubs and tips, at 5m + 1 against m + 1.

    The sites are listed in an order that makes those the ones that the search starts from.
    """
    tree = nx.Graph()
    for t in range(m):
        tree.add_weighted_edges_from((f"hub {t}", end, 2) for end in ("centre", f"a{t}", f"b{t}"))
    for t in range(m + 1):
        nx.add_path(tree, ["centre", f"spoke {t}", f"tip {t}"], weight=1)
    stuck = [v for v in tree if v.startswith(("hub", "tip"))]
    ends, spokes = ([v for v in tree if v.startswith(kind)] for kind in (("a", "b"), "spoke"))
    sites = np.array([*stuck, *ends, "centre"])
    sites = sites[np.random.default_rng(0).permutation(len(sites)).argsort()]
    table = pd.DataFrame(dict(nx.shortest_path_length(tree, weight="weight")))
    return rl.PMedian(table.loc[ends + spokes, sites], len(stuck))


def on_the_lines():
    """The grid cuts through all four facilities, where the optimum cuts along the diagonals."""
    return rl.AreaPartition([(1, 0.2), (1.8, 1), (1, 1.8), (0.2, 1)], (0, 0, 2, 2))


def rounded_alike():
    """At ε = 0.1: two costs that round to the same, and a filler bought for one unit of load."""
    yield rl.ServerMix([(100, 400), (101, 417)], 3800)
    yield rl.ServerMix([(10_000, 1000), (1, 1), (51, 50)], 10_001)


def _each(build, *sizes):
    return lambda: map(build, sizes)


_STARS = "stars in a tree, with no room to spare"
_CLIQUES = "a pendant node on a clique, far from another", _each(pendant_cliques, 2, 5, 20, 60)
_PAIRS = "pairs on a binary tree", _each(tree_of_pairs, *range(2, 9))
_ENDS = "paths whose first site is the wrong one"
_CROWD = "a crowd at one end of a line", _each(crowded_end, 20, 200)
_ROWS = (
    "facilities in a row, or on the grid's lines",
    lambda: (*in_a_row(2), *in_a_row(3), on_the_lines()),
)
_DIAMONDS = "a chain of quick and slow links at nearly one cost", lambda: diamonds(30)
_TIES = "servers at nearly one cost per unit", lambda: (*near_ties(), *rounded_alike())
_HARMONIC = "a private site at 1/i for each client i"

FAMILIES = {
    ("center-assignment", "assign"): (
        "a path with all centres at one end",
        _each(lambda n: rl.CenterAssignment(nx.path_graph(n), range(n // 5), 5), 20, 300),
    ),
    ("balanced-centers", "select-centers-16"): (_STARS, lambda: planted_stars(300)),
    ("balanced-centers", "select-centers-10"): (_STARS, lambda: planted_stars(300)),
    ("balanced-centers", "log-centers"): _CLIQUES,
    ("p-median", "local-search"): (
        "a tree of forks and spokes",
        _each(forks_and_spokes, 1, 9, 39),
    ),
    ("balanced-centers", "hochbaum-shmoys"): (
        "a path of 3k nodes",
        _each(lambda k: rl.BalancedCenters(nx.path_graph(3 * k), k), 1, 100),
    ),
    ("balanced-centers", "log-centers-repaired"): (_STARS, lambda: planted_stars(60)),
    ("balanced-centers", "khuller-sussmann"): (
        _STARS,
        lambda: planted_stars(300, self_serving=False),
    ),
    ("balanced-centers", "supplier"): (
        _ENDS,
        _each(lambda k: rl.BalancedCenters(wrong_ends(k), k), 1, 100),
    ),
    ("balanced-centers", "greedy-disks"): (
        "a decoy site between each two good ones",
        _each(decoy_disks, 1, 50),
    ),
    ("weighted-centers", "weighted-centers"): _PAIRS,
    ("weighted-centers", "weighted-centers-repaired"): (
        "stars in a tree, cheapest at its root",
        rising_weights,
    ),
    ("weighted-centers", "supplier"): (
        _ENDS,
        _each(lambda k: rl.WeightedCenters(wrong_ends(k), [1, 2] * k, 2 * k), 1, 100),
    ),
    ("dominating-set", "greedy"): (
        "doubling blocks across two rows",
        _each(dominating_blocks, 5, 9),
    ),
    ("set-cover", "greedy"): (
        "singles of rising cost, and one set of all",
        _each(singletons, 4, 100),
    ),
    ("tolerant-set", "greedy"): ("doubling blocks across two rows", _each(tolerant_blocks, 5, 8)),
    ("maximal-covering", "greedy"): (
        "decoy sites that tempt greedy at every step",
        _each(shrinking_columns, 2, 8),
    ),
    ("maximal-covering", "lp-rounding"): (
        "a client for every two of four sites",
        _each(paired_sites, 1, 5),
    ),
    ("p-dispersion", "greedy"): (
        "a path whose middle is a trap",
        _each(lambda n: rl.Dispersion(nx.path_graph(6 * n + 1), 4), 1, 5),
    ),
    ("max-delay", "bflow"): ("two servers, of which one never slows", _each(free_twin, 5, 50)),
    ("max-delay", "line-dp"): ("a far client that must cross a crowd", _each(must_cross, 5, 50)),
    ("mean-delay", "matching"): _CROWD,
    ("mean-delay", "line-dp"): _CROWD,
    ("semi-matching", "offline"): (
        "a staircase that the last client shifts",
        _each(staircase, 300),
    ),
    ("semi-matching", "online"): (
        "a tournament that fills each class in turn",
        _each(tournament, [1], [1, 3], [1, 3, 7]),
    ),
    ("orientation", "peeling"): (
        "complete graphs",
        _each(lambda n: rl.Orientation(nx.complete_graph(n), p=math.inf), 5, 41),
    ),
    ("area-partition", "grid-min-sum"): _ROWS,
    ("area-partition", "grid-centers"): _ROWS,
    ("round-trip", "pareto"): _DIAMONDS,
    ("round-trip", "fptas"): _DIAMONDS,
    ("server-mix", "dp"): _TIES,
    ("server-mix", "fptas"): _TIES,
    ("facility-location", "greedy"): (_HARMONIC, _each(harmonic_sites, 10, 100)),
    ("facility-location", "concave-greedy"): (_HARMONIC, _each(harmonic_sites, 10, 100)),
    ("facility-location", "primal-dual"): (
        "a cheap site that is far from all clients but one",
        _each(far_from_the_first, 10, 100),
    ),
    ("facility-location", "dual-fitting"): (
        "a hub that private sites just outbid",
        _each(outbid_hub, 5, 40),
    ),
    ("replica-placement", "pseudopolynomial"): (_HARMONIC, _each(harmonic_star, 10, 100)),
    ("replica-placement", "polynomial"): (_HARMONIC, _each(harmonic_star, 10, 100)),
}
