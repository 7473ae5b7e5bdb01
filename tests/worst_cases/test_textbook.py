"""Worst cases that the textbooks give, from plain code."""

import functools
import importlib.util
import itertools
import json
import math
from fractions import Fraction

import networkx as nx
import numba
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE


def load_book():
    """A copy of the module for the parameters below, and its entries, which stay unregistered."""
    spec, known = importlib.util.find_spec("benchmarks.textbook"), dict(CATALOGUE)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    entries = dict(CATALOGUE)
    CATALOGUE.clear()
    CATALOGUE.update(known)
    return module, entries


@pytest.fixture(autouse=True)
def registered(own_catalogue):
    CATALOGUE.update(ENTRIES)


book, ENTRIES = load_book()
slow = pytest.mark.slow
TWO = book.Makespan([1] * 5, 2)
EVERY = [dict(enumerate(row)) for row in itertools.product(range(2), repeat=5)]


def uniform(size):
    return 1 - np.eye(size, dtype=int)


@pytest.mark.parametrize(
    ("shape", "method", "unknown", "more", "ratio"),
    [
        (book.Makespan([1] * 7, 3), "lpt", "times", {"assume": "sorted"}, Fraction(11, 9)),
        (book.Makespan([1] * 4, 2), "lpt", "times", {}, 1),
        (TWO, book.lpt, "times", {"assume": "sorted", "solutions": EVERY}, Fraction(7, 6)),
        (book.BinPacking([1] * 5, 100), "ffd", "sizes", {"assume": "sorted"}, 1),
        (book.BinPacking([1] * 6, 1), "ffd", "sizes", {"assume": "sorted"}, Fraction(3, 2)),
        (book.BinPacking([1] * 6, 9), "ffd", ["sizes", "capacity"], {"assume": "sorted"}, 1.5),
        (book.MetricTour(uniform(4)), "double-tree", "lengths", {"assume": "metric"}, 1.5),
        (book.MaxCut(nx.empty_graph(4)), "local-search", "graph", {}, 2),
        (book.Coverage([{0, 1, 2}] * 2, 1), "greedy", "sets", {}, 1),
        (rl.MaxDelay([[1, 1]], [[1], [1]]), "bflow", ["distances", "congestion"], {}, 2),
        pytest.param(
            book.KCenter(uniform(5), 2),
            "farthest-first",
            "lengths",
            {"assume": "metric", "solutions": book.center_sets},
            2,
            marks=slow,
        ),
        pytest.param(
            book.Makespan([1] * 9, 4), "lpt", "times", {"assume": "sorted"}, 1.25, marks=slow
        ),
    ],
)
def test_known_ratios(shape, method, unknown, more, ratio):
    found = rl.worst_case(shape, method, unknown, **more)
    assert (found.ratio, found.complete, found.violated) == (ratio, True, False)
    assert isinstance(found.ratio, Fraction)
    rows = rl.compare(found.problem, [method]).rows()
    assert rows[1]["ratio"] == pytest.approx(float(found.reached))


def test_the_witness_is_small_and_is_saved(tmp_path):
    found = rl.worst_case(TWO, "lpt", "times", assume="sorted")
    assert found.attained and found.problem.times == [3, 3, 2, 2, 2]
    rl.save(found, tmp_path / "worst.json")
    assert rl.load(tmp_path / "worst.json").times == [3, 3, 2, 2, 2]
    assert json.loads((tmp_path / "worst.json").read_text())["worst_case"]["fraction"] == "7/6"


def test_sizes_give_a_table_and_a_chart(tmp_path):
    found = rl.worst_case(TWO, "lpt", "times", assume="sorted", sizes=range(3, 7))
    assert found.to_frame()["fraction"].tolist() == ["1", "1", "7/6", "7/6"]
    rl.save(found, tmp_path / "sizes.tex")
    assert "5 & 7/6 & 1.166667" in (tmp_path / "sizes.tex").read_text()
    assert [text.get_text() for text in rl.plot(found).axes[0].texts] == ["1", "1", "7/6", "7/6"]


def in_order(problem):
    load, machine = [0] * problem.machines, {}
    for job, time in enumerate(problem.times):
        machine[job] = int(np.argmin(load))
        load[machine[job]] += time
    return machine


def test_a_predicate_narrows_the_instances():
    assert rl.worst_case(TWO, in_order, "times").ratio == Fraction(3, 2)

    def small_jobs(problem):
        return max(problem.times) <= sum(problem.times) / 4

    assert rl.worst_case(TWO, in_order, "times", assume=small_jobs).ratio == Fraction(5, 4)
    with pytest.raises(rl.InputError, match="judged on no instance; most often, `assume` is false"):
        rl.worst_case(TWO, in_order, "times", assume=lambda problem: problem.times[0] < 0)


def test_a_false_claim_and_an_additive_term():
    def claiming(bound, plus=0):
        method = rl.guaranteed(bound, plus=plus)(lambda problem: in_order(problem))
        return rl.worst_case(book.Makespan([1] * 3, 2), method, "times").violated

    assert claiming(1.49) and not claiming(1.5)
    assert claiming(1, plus=0.5) and not claiming(1, plus=lambda problem: max(problem.times) / 2)
    roomy = rl.guaranteed(1, plus=5)(lambda problem: in_order(problem))
    assert "which is not decided" in rl.worst_case(TWO, roomy, "times", assume="sorted").summary()


def test_an_unbounded_ratio():
    def first_that_fits(problem):
        return [0]

    found = rl.worst_case(book.Knapsack([1, 1], [1, 1], 1), first_that_fits, "values")
    assert (found.ratio, found.complete, found.reached) == (math.inf, True, 101)


def test_a_method_that_changes_its_instance_is_judged_on_the_true_one():
    def sorts_in_place(problem):
        problem.times.sort(reverse=True)
        return {0: 0, 1: 1, 2: 1}

    with pytest.raises(rl.InputError, match="act otherwise"):
        rl.worst_case(book.Makespan([1] * 3, 2), sorts_in_place, "times")


def test_weights_of_a_graph_that_stays():
    graph = nx.wheel_graph(4)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.remove_edge(1, 3)
    found = rl.worst_case(book.SteinerTree(graph, [1, 2, 3]), "distance-network", "graph.weights")
    assert (found.ratio, found.problem.graph.edges == graph.edges) == (Fraction(4, 3), True)


@slow
def test_every_graph_of_a_built_in_problem():
    def first_uncovered(problem):
        chosen, distances = [], problem.network.distances
        for node in range(problem.size):
            chosen += [node] * all(distances[node, other] > 1 for other in chosen)
        return chosen

    found = rl.worst_case(rl.DominatingSet(nx.path_graph(4), 1), first_uncovered, "network")
    assert (found.ratio, found.cases) == (3, 64)  # a star whose centre is not first


@numba.njit
def compiled(value):
    return value


def swallowing(times):
    try:
        return float(times[0])
    except BaseException:
        return 0


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda x: x[0] * x[1], "a product of unknowns"),
        (lambda x: 1 / x[0], "a division by an unknown"),
        (lambda x: round(x[0]), "a rounding"),
        (lambda x: x[0] // 2, "a rounding"),
        (lambda x: math.sqrt(x[0]), "a conversion to float"),
        (lambda x: np.array(x, float), "a conversion to float"),
        (lambda x: np.isnan(x), "a compiled routine"),
        (lambda x: compiled(x[0]), "a compiled routine"),
        (lambda x: nx.minimum_spanning_tree(nx.Graph([(0, 1, {"weight": x[0]})])), "inside"),
        (lambda x: {f"{x[0]:.6f}": 0}, "a conversion to text"),
        (swallowing, "a conversion to float"),
    ],
)
def test_what_symbols_cannot_follow_is_refused_with_its_line(step, cause):
    def method(problem):
        step(problem.times)
        return EVERY[0]

    line = step.__code__.co_firstlineno + 2 * (step is swallowing)
    with pytest.raises(rl.InputError, match=f"{cause}.*test_textbook.py, line {line}:"):
        rl.worst_case(TWO, method, "times", solutions=EVERY)


def test_a_method_that_fails_somewhere_shows_where():
    def careless(problem):
        return in_order(problem) if problem.times[0] != 2 * problem.times[1] else {}

    with pytest.raises(rl.InvalidSolutionError, match=r"KeyError.*\n  times = \[2, 1, 1, 1, 1\]"):
        rl.worst_case(TWO, careless, "times")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"solutions": EVERY[:3]}, "exact finds a better solution than any from solutions="),
        ({"solutions": lambda p: EVERY * (p.times[0] > 1)}, "whatever the unknown numbers are"),
        ({"assume": "metric"}, "needs an unknown that is a matrix"),
        ({"assume": "small"}, "assume takes"),
        ({"unknown": "time"}, "did you mean 'times'"),
        ({"method": "lp"}, "try a hunt"),
    ],
)
def test_bad_arguments(more, message):
    with pytest.raises(rl.InputError, match=message):
        rl.worst_case(TWO, **{"method": "lpt", "unknown": "times"} | more)


def test_machines_that_differ_are_not_taken_for_alike():
    class Uneven(book.Makespan):
        name = "uneven-machines"

        def check(self, solution):
            return max(
                sum(t for j, t in enumerate(self.times) if solution.decisions[j] == i) / (i + 1)
                for i in range(2)
            )

    def build(problem):
        m = book.makespan(problem)
        m.busy[1] = sum(t * m.x[j, 1] for j, t in enumerate(problem.times)) <= 2 * m.end
        return m

    rl.register(Uneven, rl.Formulation(build, book.placed))
    assert rl.worst_case(Uneven([1], 2), in_order, "times").ratio == 2


def test_what_a_checker_caches_stays_on_its_path():
    class Longest(book.Makespan):
        name = "longest"

        @functools.cached_property
        def longest(self):
            return max(self.times)

        def check(self, solution):
            return self.longest + self.times[solution.decisions[0]]

    found = rl.worst_case(Longest([1, 1], 1), lambda _: [0], "times", solutions=[[0], [1]])
    assert (found.ratio, found.problem.times) == (2, [1, 0])


def test_a_time_limit_gives_a_lower_bound():
    found = rl.worst_case(TWO, "lpt", "times", time_limit=0)
    assert (found.complete, found.ratio, found.reached) == (False, 1, None)
    assert "at least 1; the search is not complete" in found.summary()


def test_ctrl_c_keeps_the_worst_so_far():
    def interrupting(text):
        if text.startswith("worst ratio"):
            raise KeyboardInterrupt

    found = rl.worst_case(book.Makespan([1] * 7, 2), "lpt", "times", progress=interrupting)
    assert (found.complete, found.note) == (False, "stopped by Ctrl-C")
    assert 1 <= found.ratio <= Fraction(7, 6)


@slow
def test_workers_share_the_paths(monkeypatch):
    monkeypatch.setattr("ratiolab.worst_cases.driver._ALONE", 0)
    alone, shared = (rl.worst_case(TWO, "lpt", "times", workers=count) for count in (1, 2))
    assert (shared.ratio, shared.complete, shared.cases) == (Fraction(7, 6), True, alone.cases)


def test_rivals_that_are_never_as_good_prove_nothing():
    class Unlisted(book.Knapsack):
        name = "unlisted"

    with pytest.raises(rl.InputError, match="no rival is ever as good"):
        rl.worst_case(Unlisted([1], [1], 1), lambda _: [0], "values", solutions=[[]])


def test_a_built_in_worst_case_holds_ordinary_numbers(tmp_path):
    found = rl.worst_case(rl.MaxDelay([[1, 1]], "linear:1"), "bflow", "distances")
    rl.save(found, tmp_path / "worst.json")
    assert found.optimum.solution.by_client()["distance"].dtype == float
    assert rl.solve(rl.load(tmp_path / "worst.json")).objective == found.optimum.objective
