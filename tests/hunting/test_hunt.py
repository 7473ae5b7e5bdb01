"""What a hunt must find, and what it must not."""

import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.hunting.ground import ground_of
from ratiolab.hunting.rational import confirms

NO_CAPACITY = {"capacity": None}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_it_refutes_that_line_dp_is_exact(seed):
    found = rl.hunt("max-delay", "line-dp", 1, instances=1000, seed=seed)
    assert (found.finding, found.confirmed) == ("violation", True)
    assert found.problem.size <= 3
    assert found.result.objective > rl.solve(found.problem, "mip").objective


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "method", "past"),
    [("max-delay", "bflow", 1.9), ("balanced-centers", "hochbaum-shmoys", 1.999)],
)
def test_it_reaches_a_tight_bound_and_does_not_pass_it(problem, method, past):
    found = rl.hunt(problem, method, instances=150)
    assert past < found.ratio <= found.bound == 2
    assert not found.violated


def farthest_first(problem, forgetful=False):
    distances, centers = problem.network.distances, [0]
    while len(centers) < min(problem.k, problem.size):
        gaps = distances[centers[-2:] if forgetful else centers].min(axis=0)
        gaps[centers] = -1
        centers.append(int(gaps.argmax()))
    return list(problem.network.labels[centers])


def forgetful_first(problem):
    """Looks only at the last two centres."""
    return farthest_first(problem, forgetful=True)


def stale_peeling(problem):
    """Never updates the degrees."""
    tails, heads = problem.links.tails, problem.links.heads
    degree = np.bincount(np.r_[tails, heads], minlength=len(problem.servers))
    ends = zip(tails.tolist(), heads.tolist(), strict=True)
    return {edge: min(pair, key=lambda v: (degree[v], v)) for edge, pair in enumerate(ends)}


def single_moves(problem):
    """Stops when no one client gains by moving, though a chain of them might."""
    starts, options = problem.choices
    server = options[starts[:-1]]
    while True:
        load = np.bincount(server, minlength=len(problem.servers))
        moves = [
            (client, other)
            for client in range(problem.size)
            for other in options[starts[client] : starts[client + 1]]
            if load[other] + 1 < load[server[client]]
        ]
        if not moves:
            return problem.assigned(server)
        server[moves[0][0]] = moves[0][1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "method", "bound", "arguments"),
    [
        ("balanced-centers", forgetful_first, 2, {"given": NO_CAPACITY}),
        ("orientation", stale_peeling, 2, {}),
        ("semi-matching", single_moves, 1, {}),
    ],
)
def test_it_catches_subtly_broken_algorithms(problem, method, bound, arguments):
    with pytest.raises(AssertionError, match=r"violated: .* \(confirmed in exact"):
        rl.assert_ratio(problem, method, bound, instances=3000, **arguments)


def test_a_correct_algorithm_passes():
    found = rl.assert_ratio("balanced-centers", farthest_first, 2, instances=150, given=NO_CAPACITY)
    assert found.ratio == 2
    assert found.problem.capacity is None


def test_an_infeasible_answer_is_a_finding():
    found = rl.hunt("balanced-centers", farthest_first, instances=100)
    assert (found.finding, found.result, found.ratio) == ("invalid", None, None)
    with pytest.raises(rl.InvalidSolutionError, match="over capacity"):
        rl.solve(found.problem, farthest_first)


def test_a_crash_is_a_finding_with_its_line_and_the_least_instance():
    def fragile(problem):
        return rl.solve(problem).solution if problem.size < 3 else 1 / 0

    found = rl.hunt("semi-matching", fragile, instances=100)
    assert (found.finding, found.problem.size, len(found.problem.servers)) == ("crash", 3, 1)
    assert found.detail.startswith("ZeroDivisionError: division by zero (test_hunt.py, line")


def test_an_endless_loop_is_a_finding():
    def endless(problem):
        while True:
            pass

    rl.solve(rl.generate("server-mix", 2))  # compiled, so that the proof needs no patience
    assert rl.hunt("server-mix", endless, instances=5, patience=0.3).finding == "timeout"


def test_a_method_cannot_hide_behind_a_false_claim_of_optimality():
    def boastful(problem):
        return rl.Answer(rl.solve(problem, "greedy").solution, optimal=True)

    assert rl.hunt("semi-matching", boastful, instances=200).finding == "false-bound"


def test_rounding_accuses_nobody():
    problem = rl.MaxDelay([[0.1, 0.3]], [[0.2], [0.0]])
    rounded, plain = (rl.solve(problem, lambda _, s=s: {0: s}) for s in (0, 1))
    assert rounded.objective > plain.objective
    assert confirms(ground_of(CATALOGUE["max-delay"]), rounded, plain, 1) is False


def test_a_witness_that_is_feasible_only_by_tolerance_confirms_nothing():
    for weight, confirmed in (1, True), (1 + 1e-12, False):
        problem = rl.WeightedCenters(nx.path_graph(3), [1, weight, 1], budget=1)
        end, middle = (rl.solve(problem, lambda _, c=c: [c]) for c in (0, 1))
        assert confirms(ground_of(CATALOGUE["weighted-centers"]), end, middle, 1.5) is confirmed


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_every_problem_is_hunted_saved_and_drawn(name, tmp_path):
    method = [m for m in CATALOGUE[name].methods if m != "min-delay"][-1]
    found = rl.hunt(name, method, instances=4 if name == "area-partition" else 12)
    assert not found.violated
    assert found.undecided == 0
    rl.save(found, tmp_path / "worst.json")
    again = rl.load(tmp_path / "worst.json")
    assert rl.solve(again, method).objective == found.result.objective
    saved = json.loads((tmp_path / "worst.json").read_text())
    assert saved["optimum"]["solution"] and saved["result"]["objective"] == found.result.objective
    assert len(rl.plot(found).axes) >= 2


@pytest.mark.parametrize("name", [name for name in CATALOGUE if name != "area-partition"])
def test_fractions_agree_with_the_checker(name):
    ground, problem = ground_of(CATALOGUE[name]), rl.generate(name, 6, seed=1)
    if name.endswith("delay"):
        problem = rl.generate(name, 6, seed=1, kind="line")
    result = rl.solve(problem)
    value = ground.rational(problem, result.solution)
    assert isinstance(value, Fraction)
    assert float(value) == pytest.approx(result.objective ** ground.power(problem))


@pytest.mark.slow
def test_a_seed_repeats_a_hunt_and_workers_keep_the_worst():
    def outcome(**arguments):
        found = rl.hunt("semi-matching", single_moves, instances=40, **arguments)
        return found.ratio, found.seed, found.problem.arguments()

    alone = [outcome(seed=seed) for seed in (3, 4)]
    together = outcome(seed=3, workers=2)
    assert together in alone
    assert together[0] == max(ratio for ratio, _, _ in alone)


def test_ctrl_c_keeps_the_worst_so_far_but_passes_no_assertion():
    def interrupted(problem):
        if next(calls) == 5:
            raise KeyboardInterrupt
        return single_moves(problem)

    calls = iter(range(100))
    assert rl.hunt("semi-matching", interrupted).note == "stopped by Ctrl-C"
    calls = iter(range(100))
    with pytest.raises(KeyboardInterrupt):
        rl.assert_ratio("semi-matching", interrupted, 100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": lambda problem: False}, "judged on none of 20 instances; most often, `where`"),
        ({"given": {"lode": 3}}, "'lode' is not one of server_types, load"),
        ({"given": {"load": -1}}, "most often, load must be"),
        ({"bound": 0.5}, "bound"),
        ({"epsilon": -1}, "epsilon"),
        ({"accuracy": 1}, "not an option"),
        ({"size": 1}, "size"),
    ],
)
def test_a_hunt_that_cannot_run_says_why(arguments, message):
    with pytest.raises(rl.InputError, match=message):
        rl.hunt("server-mix", "fptas", instances=20, **arguments)


def test_an_assertion_needs_a_bound():
    with pytest.raises(rl.InputError, match="needs a bound"):
        rl.assert_ratio("semi-matching", "greedy", instances=5)


class Makespan(rl.Problem):
    name = "makespan"

    def __init__(self, jobs, machines):
        self.jobs, self.machines = jobs, machines

    def check(self, solution):
        machine = [solution.decisions[job] for job in self.jobs]
        return np.bincount(machine, list(self.jobs.values())).max()


def makespan_model(problem):
    m, machines = pyo.ConcreteModel(), range(problem.machines)
    m.x, m.end = pyo.Var(list(problem.jobs), machines, domain=pyo.Binary), pyo.Var(bounds=(0, None))
    m.once = pyo.Constraint(list(problem.jobs), rule=lambda m, j: sum(m.x[j, :]) == 1)
    m.busy = pyo.Constraint(
        machines, rule=lambda m, i: sum(t * m.x[j, i] for j, t in problem.jobs.items()) <= m.end
    )
    m.objective = pyo.Objective(expr=m.end)
    return m


def list_scheduling(problem):
    load, machine = np.zeros(problem.machines), {}
    for job, time in problem.jobs.items():
        machine[job] = int(load.argmin())
        load[machine[job]] += time
    return machine


@pytest.mark.slow
def test_a_registered_problem_is_hunted_by_the_types_of_its_arguments():
    def decode(problem, m):
        return problem.solution({j: i for j, i in m.x if m.x[j, i].value > 0.5})

    def generator(rng, size):
        return Makespan({f"job {j}": int(rng.integers(1, 50)) for j in range(size)}, 2)

    rl.register(Makespan, rl.Formulation(makespan_model, decode), generator=generator)
    found = rl.hunt("makespan", list_scheduling, 1.4, instances=200, given={"machines": 2})
    assert (found.finding, found.confirmed) == ("violation", True)
    assert "(confirmed in exact arithmetic)" in found.verdict()
    assert list(found.problem.jobs.values()) == [1, 1, 2]  # Graham's 3/2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "given", "variant"),
    [
        ("balanced-centers", "khuller-sussmann", {}, "self_serving=False"),
        ("balanced-centers", "supplier", {}, "a choice of sites"),
        ("weighted-centers", "supplier", {}, "a choice of sites"),
        ("balanced-centers", "greedy-disks", {}, "outliers"),
        ("balanced-centers", "mip", {"outliers": 1}, "outliers"),
    ],
)
def test_a_method_is_hunted_on_its_variant(name, method, given, variant):
    seen = set()

    def watch(problem):
        seen.update(problem.variants())
        return True

    found = rl.hunt(name, method, instances=5 if given else 40, given=given, where=watch)
    assert variant in seen
    assert not found.violated
