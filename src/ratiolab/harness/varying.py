"""An instance with other arguments, and which way those move its optimum."""

import inspect
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, TypeVar

from ratiolab.errors import InputError
from ratiolab.harness.catalogue import catalogue, load
from ratiolab.problems import doubts
from ratiolab.problems.base import Problem
from ratiolab.problems.centers import CenterProblem
from ratiolab.problems.delay.base import DelayProblem
from ratiolab.problems.labels import some, suggestion

P = TypeVar("P", bound=Problem[Any])

HELPS, HURTS = 1, -1

_EFFECTS = {
    # k and the budget are "at most", so a centre that would have to serve itself may stay shut.
    "balanced-centers": {"k": HELPS, "capacity": HELPS, "outliers": HELPS},
    "weighted-centers": {"budget": HELPS, "capacity": HELPS},
    "p-median": {"k": HELPS, "capacity": HELPS},
    "maximal-covering": {"k": HELPS, "radius": HELPS, "capacity": HELPS},
    # Whoever has more copies or paths than are due can give one up.
    "center-assignment": {"capacity": HELPS, "copies": HURTS},
    "dominating-set": {"radius": HELPS, "capacity": HELPS, "copies": HURTS},
    "tolerant-set": {"k": HURTS},
    # Exactly k, but closing a site that is not fixed brings no two closer.
    "p-dispersion": {"k": HURTS},
    "max-delay": {"capacity": HELPS},
    "mean-delay": {"capacity": HELPS},
    # The solutions stay the same, and a vector's p-norm falls as p grows.
    "semi-matching": {"p": HELPS},
    "orientation": {"p": HELPS},
    "round-trip": {"max_delay": HELPS, "alpha": HURTS, "beta": HURTS},
    "server-mix": {"load": HURTS},
    "facility-location": {"servers_per_site": HELPS},
    "replica-placement": {
        "max_delay": HELPS,
        "alpha": HURTS,
        "beta": HURTS,
        "servers_per_site": HELPS,
    },
}
"""`HELPS`: on every instance that the constructor accepts, a larger value leaves the optimum no
worse. `HURTS`: it leaves it no better. An argument of which neither is proved must not be here."""


def effects(problem: Problem[Any]) -> Mapping[str, int]:
    """What is proved of its arguments. A subclass may have other rules, so it inherits nothing."""
    own = _EFFECTS.get(problem.name, {})
    return own if own and type(problem) is load(catalogue()[problem.name].problem) else {}


def argument_names(problem: Problem[Any]) -> list[str]:
    """Those that `varied` can replace."""
    return list(problem.arguments() | dict(inspect.signature(type(problem)).parameters))


def numeric_arguments(problem: Problem[Any]) -> list[str]:
    """Those that can be one number. Of a user's problem: those that are one now, or are unset."""
    given = dict.fromkeys(argument_names(problem)) | problem.arguments()
    return list(effects(problem)) or [n for n, x in given.items() if x is None or is_number(x)]


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def varied(problem: P, changes: Mapping[str, Any]) -> P:
    """The instance with these arguments replaced. Raises what its constructor would.

    >>> import networkx as nx, ratiolab as rl
    >>> varied(rl.BalancedCenters(nx.path_graph(6), k=2), {"k": 3, "capacity": 2})
    <BalancedCenters: 6 nodes, k = 3, capacity 2>
    """
    if not changes:
        return problem
    check_names(changes, argument_names(problem))
    arguments = dict(problem.arguments())
    if isinstance(problem, CenterProblem) and arguments.get("capacity", 0) is None:
        arguments["capacity"] = math.inf  # or the file's would again be said to go unused
    for name, value in changes.items():
        # Where only whole numbers count, constructors take None for no limit.
        counts = name == "servers_per_site" or isinstance(problem, DelayProblem)
        unlimited = counts and name in effects(problem) and is_number(value) and value == math.inf
        arguments[name] = None if unlimited else value
    made = problem.rebuild(arguments)
    if isinstance(problem, DelayProblem) and "congestion" not in changes:
        _check_congestion(problem, made)
    doubts.attach(made, problem.reading_warnings)
    return made


def check_names(given: Iterable[str], known: Collection[str]) -> None:
    """Refuse a name that is not among those known."""
    for name in set(given) - set(known):
        hint = suggestion(name, known)
        raise InputError(f"there is no parameter {name!r}{hint}; there are {', '.join(known)}")


def _check_congestion(before: DelayProblem, after: Any) -> None:
    """An instance keeps a table or a function only up to its capacity, so that cannot be raised."""
    for server, (old, new) in enumerate(zip(before.capacity, after.capacity, strict=True)):
        raised = old is not None and old < min(before.size, math.inf if new is None else new)
        if raised and not before.families[server] and before.congestion[server, old] < math.inf:
            raise InputError(
                f"the instance holds the congestion of {some(before.servers[[server]])} only up "
                f"to its capacity, {old}; make it with the largest capacity, or with none"
            )
