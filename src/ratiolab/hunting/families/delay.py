"""The delay problems, on a line or as any table of distances."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator

from ratiolab.errors import InputError
from ratiolab.hunting import tables
from ratiolab.hunting.ground import Arguments, Ground
from ratiolab.hunting.numbers import with_objects
from ratiolab.hunting.rational import fraction
from ratiolab.hunting.sketch import Sketch
from ratiolab.problems.delay import DelayProblem, DelaySolution, MaxDelay, MeanDelay


def _on_line(kind: type[DelayProblem], rng: Generator, size: int) -> DelayProblem:
    servers = int(rng.integers(2, 4))
    congestion = [f"linear:{slope}" for slope in rng.integers(0, 20, servers)]
    return kind.on_line(rng.integers(0, 30, size), rng.integers(0, 30, servers), congestion)


def _any_table(kind: type[DelayProblem], rng: Generator, size: int) -> DelayProblem:
    """No triangle inequality, and congestion of any shape."""
    servers = int(rng.integers(2, 4))
    congestion = rng.integers(0, 10, (servers, size)).cumsum(axis=1)
    return kind(rng.integers(0, 30, (size, servers)), list(congestion))


def _sketch(arguments: Arguments) -> Sketch:
    """Congestion is held as its rises, so that no change makes it fall. The last one repeats."""
    problem = MaxDelay.rebuild(arguments)
    rises = np.diff(problem.congestion, axis=1).round()
    if all(isinstance(own, str) for own in arguments["congestion"]):
        rises = rises[:, :1]
    congestion = {"congestion": tables.array(rises, "server", "load")}
    if problem.line is None:
        distances = tables.array(problem.distances, "client", "server")
        return Sketch({"distances": distances} | congestion)
    clients, servers = map(tables.array, problem.line, ("client", "server"))
    return Sketch({"clients": clients, "servers": servers} | congestion)


def _finish(arguments: Arguments) -> Arguments:
    if not isinstance(rises := arguments.get("congestion"), np.ndarray):
        return arguments
    if rises.shape[1] == 1:
        return arguments | {"congestion": [f"linear:{slope:g}" for slope in rises[:, 0]]}
    size = len(arguments["clients" if "clients" in arguments else "distances"])
    delays = np.pad(rises, [(0, 0), (0, size)], mode="edge")[:, :size].cumsum(axis=1)
    return arguments | {"congestion": list(delays)}


def _delays(problem: DelayProblem, solution: DelaySolution) -> list[Fraction]:
    load, line = Counter(solution.server.tolist()), problem.line

    def distance(client: int, server: int) -> Fraction:
        if line is None:
            return fraction(problem.distances[client, server])
        return abs(fraction(line[0][client]) - fraction(line[1][server]))

    return [
        distance(client, server) + fraction(problem.congestion[server, load[server]])
        for client, server in enumerate(solution.server.tolist())
    ]


def _symbolic(shape: DelayProblem, arguments: Arguments) -> DelayProblem:
    """A copy that holds these distances or positions, and these delays."""
    changes: Arguments
    if "distances" in arguments:
        changes = {"distances": with_objects(arguments["distances"])}
    elif shape.line is not None:
        here, there = (with_objects(arguments[side]) for side in ("clients", "servers"))
        origin = {side: arguments[side] for side in shape.origin}
        changes = {"distances": abs(here[:, None] - there), "origin": origin}
    else:
        raise InputError("symbols cannot follow points or links; give the distances as a table")
    changes["congestion"] = delays = with_objects(shape.congestion)
    for row, own in zip(delays, arguments["congestion"], strict=True):
        if not isinstance(own, str):
            row[1 : len(own) + 1] = own
            if any(before > after for before, after in pairwise(own)):
                raise InputError("the congestion decreases")
    twin = object.__new__(type(shape))
    vars(twin).update(vars(shape), **changes)
    for cached in "marginal_costs", "nonconvexity":
        vars(twin).pop(cached, None)
    return twin


def _assignments(problem: DelayProblem) -> Iterator[DelaySolution]:
    choices = product(range(len(problem.servers)), repeat=problem.size)
    return (problem.assigned(np.array(servers)) for servers in choices)


def _ground(kind: type[DelayProblem], **own: Any) -> Ground:
    starts = partial(_on_line, kind), partial(_any_table, kind)
    own |= {"symbolic": _symbolic, "solutions": _assignments}
    return Ground(sketch=_sketch, starts=starts, size=8, finish=_finish, **own)


MAX_DELAY = _ground(
    MaxDelay,
    floor=lambda problem: problem.delays_alone().max(),
    rational=lambda problem, solution: max(_delays(problem, solution)),
)
MEAN_DELAY = _ground(
    MeanDelay,
    floor=lambda problem: problem.delays_alone().mean(),
    rational=lambda problem, solution: sum(_delays(problem, solution)) / problem.size,
)
