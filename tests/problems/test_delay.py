import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from ratiolab.datasets.delay import read_delay_problem

INF = math.inf
DISTANCES = pd.DataFrame([[1, 4], [1, INF], [2, 3]], list("abc"), ["S", "T"])


@pytest.mark.parametrize(
    ("congestion", "expected"),
    [
        (lambda load: load**2, [[1, 4, 9]] * 2),
        (lambda load: 10.0 ** (200 * load - 200), [[1, 1e200, INF]] * 2),
        ([1, 5], [[1, 5, INF]] * 2),
        ({0: 7, 2: 5, 1: 1}, [[1, 5, INF]] * 2),
        (["linear:2,1", "power:0.5,2"], [[3, 5, 7], [0.5, 2, 4.5]]),
        ({"T": "mm1:3,4", "S": [0, 0, 0, 0]}, [[0, 0, 0], [2, 4, INF]]),
        (pd.DataFrame({"T": [1, 2], "S": [3, INF]}, [1, 2]), [[3, INF, INF], [1, 2, INF]]),
    ],
)
def test_every_form_of_congestion(congestion, expected):
    problem = rl.MaxDelay(DISTANCES, congestion)
    assert problem.congestion[:, 1:].tolist() == expected
    assert problem.rebuild(problem.arguments()).congestion[:, 1:].tolist() == expected


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"congestion": lambda load: 9 - load}, "'S' decreases from 8 at load 1 to 7 at load 2"),
        ({"congestion": [1, INF, 2]}, "decreases"),
        ({"congestion": lambda load: 1 / (3 - load)}, "fails at load 3"),
        ({"congestion": lambda load: math.nan}, "nan at load 1"),
        ({"congestion": "linear"}, "linear:SLOPE"),
        ({"congestion": "linear:-1"}, "at least 0"),
        ({"congestion": "cubic:1"}, "'cubic:1'"),
        ({"congestion": 3}, "function of the load"),
        ({"congestion": ["linear:1"]}, "one entry per server: 2, not 1"),
        ({"congestion": {"S": "linear:1"}}, "none is given for 'T'"),
        ({"congestion": {"S": 1, "T": 2}}, "keyed by the loads"),
        ({"capacity": 1.5}, "whole number"),
        ({"capacity": {"U": 1}}, "unknown label 'U'"),
        ({"distances": -DISTANCES}, "from 'a' to 'S' is -1"),
        ({"distances": [1, 2]}, "a row for each client"),
    ],
)
def test_bad_input_names_its_cause(changed, message):
    with pytest.raises(rl.InputError, match=message):
        rl.MeanDelay(**{"distances": DISTANCES, "congestion": "linear:1"} | changed)


def test_a_function_is_not_called_beyond_the_capacity():
    problem = rl.MaxDelay(DISTANCES, lambda load: 1 / (3 - load), capacity=2)
    assert rl.solve(problem).objective == 3.5


@pytest.mark.parametrize("kind", [rl.MaxDelay, rl.MeanDelay])
def test_infeasibility_is_told_in_labels(kind):
    with pytest.raises(rl.InfeasibleError, match="no server is allowed for 'b'"):
        kind(DISTANCES, "linear:1", capacity={"S": 0})
    with pytest.raises(rl.InfeasibleError, match="room for 2 in all cannot serve 3 clients"):
        kind(DISTANCES, "mm1:2")
    crowd = pd.DataFrame([[1, INF, INF], [1, INF, INF], [1, 1, 1]], list("abc"), list("STU"))
    with pytest.raises(rl.InfeasibleError, match=r"\('a', 'b'\) depend on 1 server \('S'\)"):
        rl.solve(kind(crowd, "linear:1", capacity=1))


@pytest.mark.parametrize(
    ("server", "message"),
    [
        ([0, 1, 0], "'b' may not"),
        ([0, 0, 0], "too many"),
        ([0, 0], "each of 3"),
        ([0, 0, -1], "no server"),
    ],
)
def test_the_checker_rejects(server, message):
    problem = rl.MaxDelay(DISTANCES, "linear:1", capacity=2)
    with pytest.raises(rl.InvalidSolutionError, match=message):
        problem.check(problem.assigned(np.array(server)))


def test_every_source_of_distances_is_rebuilt_and_drawn():
    ring = nx.cycle_graph("abc", nx.DiGraph)
    places = {"p": (0, 0), "q": (3, 4)}
    for problem, expected in [
        (rl.MaxDelay(DISTANCES, [1, 2]), DISTANCES.to_numpy()),
        (rl.MaxDelay.on_line({"p": 7, "q": 1}, {"S": 3}, [1, 2]), [[4], [2]]),
        (rl.MaxDelay.from_points(places, [(0, 0)], [1, 2]), [[0], [5]]),
        (rl.MaxDelay.from_points([(0, 90)], [(0, 0)], [1], metric="great-circle"), [[10007.56]]),
        (rl.MaxDelay.on_network(ring, ["a"], "linear:1"), [[0], [2], [1]]),
        (rl.MaxDelay.on_network(ring, ["a"], "linear:1", clients=["c"]), [[1]]),
        (rl.MaxDelay.on_network(rl.Network.from_points([(0, 0), (3, 4)]), [1], [1, 2]), [[5], [0]]),
    ]:
        again = problem.rebuild(problem.arguments())
        assert again.distances == pytest.approx(np.array(expected))
        assert list(again.clients) == list(problem.clients)
        assert again.summary() == problem.summary()
        assert rl.plot(rl.solve(again)).axes[0].get_legend()


def test_tables_are_matched_by_name(tmp_path):
    (tmp_path / "c.csv").write_text("client,y,x\n007,4,3\n")
    (tmp_path / "s.csv").write_text("server,x,y,congestion,capacity\nS,3,0,linear:2,1\n")
    files = {"source": tmp_path / "c.csv", "server_table": tmp_path / "s.csv"}
    table = rl.solve(read_delay_problem(rl.MaxDelay, **files)).solution.to_frame()
    assert table.to_numpy().tolist() == [["007", "S", 4, 2, 6]]
    with pytest.raises(rl.InputError, match="capacity is given twice"):
        read_delay_problem(rl.MaxDelay, **files, capacity=3)
