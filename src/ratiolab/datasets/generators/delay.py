"""Random delay problems, and the paper's hard instances (section 3.1)."""

import math
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.errors import InputError
from ratiolab.problems.delay import DelayProblem, MaxDelay, MeanDelay

P = TypeVar("P", bound=DelayProblem)

SET_SIZE, DUMMIES_PER_SERVER = 3, 4
"""The paper's m and M."""


def max_delay(
    rng: np.random.Generator,
    size: int,
    k: int | None = None,
    congestion: Any = None,
    capacity: Any = None,
    kind: str = "plane",
    solvable: bool = True,
    epsilon: float = 0.01,
    servers: int | None = None,
) -> MaxDelay:
    """As `mean_delay`, or a reduction from exact cover with about `size` clients.

    Kinds:
        exact-cover: the optimum is 1 if `solvable`, and otherwise 2(1 - epsilon).
        metric-exact-cover: distances obey the triangle inequality, and the optimum is 3 or 5.
    """
    if kind not in ("exact-cover", "metric-exact-cover"):
        return _scattered(MaxDelay, rng, size, k, congestion, capacity, kind, servers)
    if any(given is not None for given in (k, congestion, capacity, servers)):
        raise InputError(f"the kind {kind} sets k, congestion and capacity itself")
    if not 0 < real_number(epsilon, "epsilon") < 0.5:
        raise InputError(f"epsilon must be above 0 and below 0.5, not {epsilon}")
    parts = max(2, round(size / (SET_SIZE + DUMMIES_PER_SERVER)))
    sets = _triples(rng, parts, solvable)
    if kind == "exact-cover":
        return _reduction(sets, parts, goal=1, near=epsilon, member=1 - epsilon, other=math.inf)
    return _reduction(sets, parts, goal=3, near=1, member=3, other=5)


def mean_delay(
    rng: np.random.Generator,
    size: int,
    k: int | None = None,
    congestion: Any = None,
    capacity: Any = None,
    kind: str = "plane",
    servers: int | None = None,
) -> MeanDelay:
    """`size` clients and k servers, by default √size, in a `plane` or on a `line` 100 wide.

    With `servers` there are so many, of which at most k open.
    By default congestion is linear, and at an even load between 10 and 50 from server to server.
    """
    return _scattered(MeanDelay, rng, size, k, congestion, capacity, kind, servers)


def _scattered(
    problem: type[P],
    rng: np.random.Generator,
    size: int,
    k: int | None,
    congestion: Any,
    capacity: Any,
    kind: str,
    count: int | None,
) -> P:
    if kind not in ("plane", "line"):
        hard = ", exact-cover, metric-exact-cover" * (problem is MaxDelay)
        raise InputError(f"kind must be one of plane, line{hard}, not {kind!r}")
    more = {"capacity": capacity}
    if count is not None:
        more["k"], k = k, whole_number(count, "servers")
    k = math.isqrt(size) if k is None else whole_number(k, "k")
    clients, servers = np.split(rng.uniform(0, 100, (size + k, 2)).round(2), [size])
    if congestion is None:
        congestion = [f"linear:{slope:.3g}" for slope in rng.uniform(10, 50, k) * k / size]
    if kind == "line":
        return problem.on_line(clients[:, 0], servers[:, 0], congestion, **more)
    return problem.from_points(clients, servers, congestion, **more)


def _triples(rng: np.random.Generator, parts: int, solvable: bool) -> list[list[int]]:
    """2 · parts triples that cover 3 · parts elements, with an exact cover planted or ruled out.

    If every triple holds an even number of the elements 0, 1 and 2, none can be exact.
    """
    sets = np.arange(SET_SIZE * parts).reshape(parts, SET_SIZE).tolist()
    if not solvable:
        sets[:2] = [[0, 1, 3], [1, 2, 4], [0, 2, 5]]
    while len(sets) < 2 * parts:
        triple = rng.choice(SET_SIZE * parts, SET_SIZE, replace=False)
        if solvable or (triple < 3).sum() % 2 == 0:
            sets.append(triple.tolist())
    names = rng.permutation(SET_SIZE * parts)
    return [names[sets[index]].tolist() for index in rng.permutation(len(sets))]


def _reduction(
    sets: list[list[int]], parts: int, *, goal: float, near: float, member: float, other: float
) -> MaxDelay:
    """Theorem 1, with Δ* = `goal`, d₁ = `near` and d₂ = `member`. A server is full at M clients."""
    elements, dummies = SET_SIZE * parts, DUMMIES_PER_SERVER * (len(sets) - parts)
    distances = np.full((elements + dummies, len(sets)), float(near))
    distances[:elements] = other
    for server, members in enumerate(sets):
        distances[members, server] = member
    clients = [f"element {i}" for i in range(elements)] + [f"dummy {i}" for i in range(dummies)]
    servers = [f"set {j}" for j in range(len(sets))]
    congestion = [goal - member] * SET_SIZE + [goal - near] * (DUMMIES_PER_SERVER - SET_SIZE)
    return MaxDelay(pd.DataFrame(distances, clients, servers), congestion)
