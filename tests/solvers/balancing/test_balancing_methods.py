import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.optimize import linear_sum_assignment

import ratiolab as rl
from ratiolab import trace
from tests.strategies import graphs


def least_squares(stream):
    """The least sum of squared loads, by matching clients to copies of their servers."""
    degree = Counter(server for own in stream for server in set(own))
    copies = [(server, level) for server in degree for level in range(degree[server])]
    cost = np.array([[2 * n + 1 if s in own else np.inf for s, n in copies] for own in stream])
    return cost[linear_sum_assignment(cost)].sum()


def stream_of(problem):
    starts, options = problem.choices
    return [own.tolist() for own in np.split(options, starts[1:-1])]


def random_problem(seed, size=150):
    rng = np.random.default_rng(seed)
    k, degree = int(rng.choice([3, 10, 40, 150])), int(rng.integers(2, 5))
    return rl.generate("semi-matching", size, seed, k=k, degree=degree, skew=rng.uniform(0, 2))


@pytest.mark.parametrize("seed", range(30))
def test_offline_has_the_least_sum_of_squares(seed):
    problem = random_problem(seed)
    loads = rl.solve(problem, "offline").solution.loads
    assert (loads**2).sum() == least_squares(stream_of(problem))


def test_offline_leaves_no_path_down_by_two_in_a_large_graph():
    problem = rl.generate("orientation", 3000, skew=0.8)
    solution = rl.solve(problem).solution
    graph, load = (
        nx.DiGraph(solution.to_frame()[["tail", "head"]].to_numpy().tolist()),
        solution.loads,
    )
    assert load.nunique() > 5
    for level in load.unique().tolist():
        reached = [
            v
            for layer in nx.bfs_layers(graph, [v for v in graph if load[v] == level])
            for v in layer
        ]
        assert load[reached].min() >= level - 1


def play(next_servers, arrivals):
    """Feed a balancer, and after every arrival check it against a ledger kept from its moves."""
    balancer, ledger, stream, moved = rl.OnlineBalancer(), {}, [], 0
    for client in range(arrivals):
        stream.append(next_servers(client, Counter(ledger.values())))
        for other, source, target in balancer.add(client, stream[-1]):
            assert ledger[other] == source != target
            assert target in stream[other]
            ledger[other], moved = target, moved + 1
        ledger[client] = balancer.server_of(client)
        assert ledger[client] in stream[-1]
        optimal = balancer.optimal_loads.to_dict()
        assert sum(optimal.values()) == client + 1
        for server, load in Counter(ledger.values()).items():
            assert load <= max(8 * optimal[server] - 2, 2)
        if client % 50 == 49:
            assert sum(x**2 for x in optimal.values()) == least_squares(stream)
    assert (balancer.assignment.to_dict(), balancer.moves) == (ledger, moved)
    assert moved <= arrivals
    return balancer


@pytest.mark.parametrize("seed", range(15))
def test_the_online_bound_holds_on_random_streams(seed):
    stream = stream_of(random_problem(seed))
    play(lambda client, _: stream[client], len(stream))


@pytest.mark.parametrize("repeats", [1, 2, 4])
def test_the_online_bound_holds_in_a_tournament(repeats):
    stream = stream_of(rl.generate("semi-matching", 64, kind="tournament"))
    assert play(lambda client, _: stream[client // repeats], 64 * repeats).moves > 0


def test_the_online_bound_holds_against_an_adversary_that_follows_the_load():
    """It halves the servers on offer again and again, keeping the most loaded ones."""
    offered, due = list(range(64)), [32]

    def adversary(client, load):
        if client == due[0]:
            offered[:] = sorted(offered, key=lambda s: -load[s])[: max(len(offered) // 2, 1)]
            due[0] += max(len(offered) // 2, 1)
        return list(offered)

    play(adversary, 99)


def test_the_online_bound_holds_where_greedy_breaks_it():
    problem = rl.generate("semi-matching", 1024, kind="tournament", p=math.inf)
    assert [rl.solve(problem, m).objective for m in ("exact", "online", "greedy")] == [1, 2, 11]


def test_a_refused_client_changes_nothing():
    balancer = rl.OnlineBalancer(["idle"])
    balancer.add("a", ["S", "S"])
    with pytest.raises(rl.InfeasibleError, match="'b'"):
        balancer.add("b", [])
    for client, servers in [("a", ["T"]), ("b", "ST"), ("b", ["T", []]), ([], ["T"])]:
        with pytest.raises(rl.InputError):
            balancer.add(client, servers)
    assert balancer.loads.to_dict() == {"idle": 0, "S": 1}


@given(graphs(12, kinds=(nx.Graph, nx.MultiGraph)))
def test_peeling_always_removes_a_node_of_least_degree(graph):
    with trace.recording() as steps:
        rl.solve(rl.Orientation(graph), "peeling")
    for step in steps:
        assert step["degree"] == len(graph.edges(step["node"]))
        assert step["degree"] == min(len(graph.edges(v)) for v in graph)
        graph.remove_node(step["node"])
    assert not graph


def test_the_published_degeneracies(published):
    rows = published("degeneracy")
    assert rows
    for row in rows:
        lines = [x.split() for x in row["path"].read_text().splitlines() if x[:1] not in "#%"]
        graph = nx.Graph(x[:2] for x in lines[row["path"].suffix == ".mtx" :] if x[0] != x[1])
        problem = rl.Orientation(graph, p=math.inf)
        assert rl.solve(problem, "peeling").objective == row["value"]
        assert row["value"] / 2 <= rl.solve(problem).objective <= row["value"]


@pytest.mark.parametrize("p", [1, 1.001, 4, 7, 9.5, 12, 20, 60, 1000, 1e300, math.inf])
def test_no_p_overflows_or_misleads_the_model(p):
    problem = rl.generate("semi-matching", 40, p=p)
    exact = rl.solve(problem)
    top = exact.solution.loads.max()
    assert top <= exact.objective <= top * len(problem.servers) ** (1 / p) * (1 + 1e-12)
    try:
        declared = rl.solve(problem, "mip")
    except rl.NotApplicableError:
        assert 7 < p < math.inf
    else:
        assert declared.status == "optimal"
        assert declared.objective == pytest.approx(exact.objective, rel=1e-6)


def test_ratios_by_p_are_those_of_solving_for_each_p():
    table = rl.ratio_by_p(rl.generate("semi-matching", 60), [1, 2.5, math.inf])
    assert list(table.method.unique()) == ["online", "greedy"]
    for row in table.itertuples():
        rows = rl.compare(rl.generate("semi-matching", 60, p=row.p)).to_frame().set_index("method")
        assert row.ratio == pytest.approx(rows.ratio[row.method])
    lines = rl.plot_ratio_by_p(table).axes[0].lines
    assert [line.get_label() for line in lines] == ["online", "online: proven bound", "greedy"]
    assert list(lines[2].get_ydata()) == list(table.ratio[3:])


@pytest.mark.parametrize(
    "problem", [rl.SemiMatching([]), rl.Orientation(nx.empty_graph(3)), rl.Orientation(nx.Graph())]
)
def test_no_edges_cost_nothing(problem):
    results = rl.compare(problem, mip=True).results
    assert {(r.status, r.objective) for r in results.values()} == {("optimal", 0)}
    assert results["exact"].solution.to_frame().empty
    rl.plot(results["exact"])


@pytest.mark.parametrize("edges", [{"a": [1], "b": []}, [("a", 1), ("b", None)]])
def test_a_client_with_no_server_is_named(edges):
    with pytest.raises(rl.InfeasibleError, match="no server is allowed for 'b'"):
        rl.SemiMatching(edges)


def test_columns_are_found_by_name_and_repeats_count_once():
    problem = rl.SemiMatching(pd.DataFrame({"server": ["S"] * 300, "client": ["a"] * 300}))
    assert problem.arguments()["edges"] == [("a", "S")]


@pytest.mark.parametrize(
    ("edges", "p"),
    [([(1, 2)], 0.5), ([(1, 2)], math.nan), (["ab"], 2), ([(1, 2, 3)], 2), ({1: "ST"}, 2), (7, 2)],
)
def test_bad_input_is_refused(edges, p):
    with pytest.raises(rl.InputError):
        rl.SemiMatching(edges, p)


def test_the_checkers_reject_a_server_that_is_not_allowed():
    for problem in (rl.SemiMatching([(0, 0), (1, 1), (1, 2)]), rl.Orientation(nx.path_graph(3))):
        with pytest.raises(rl.InvalidSolutionError):
            problem.check(problem.assigned(np.array([2, 1])))
