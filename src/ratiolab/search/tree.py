"""The branch-and-bound tree. With a log, it is also the proof of its bound."""

import heapq
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import count
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Ints
from ratiolab.search.model import Constraint
from ratiolab.search.parameters import MOST_LOGGED

_MOST_WAITING = 20_000_000  # figures in the waiting nodes, beyond which it goes depth first
_NODE_SECONDS = 1e-4  # what a node counts for, beside its relaxation


@dataclass(frozen=True, eq=False)
class DualBound:
    """What some dual values showed of a node."""

    bound: float
    duals: Any
    fixed: Ints
    """A row (site, low, high) for each range of levels that they narrowed."""


@dataclass(eq=False)
class Record:
    """A node's entry in the log. It does not depend on when, or by which thread, it was made."""

    bounds: list[DualBound] = field(default_factory=list)
    branching: "Branching | None" = None
    children: tuple["Record", ...] = ()


@dataclass(eq=False)
class Node:
    """The solutions with levels from `low` to `high`. None of them costs less than `bound`."""

    low: Ints
    high: Ints
    warm_start: Any = None
    """The relaxation's own: multipliers, or a basis."""
    constraints: tuple[Constraint, ...] = ()
    barred: tuple[tuple[int, Ints], ...] = ()
    """Clients, each with sites that it does not use."""
    bound: float = -math.inf
    depth: int = 0
    solution: Any = None
    """The relaxation's, from which it branches."""
    record: Record | None = None

    def tighten(
        self, bound: float, duals: Any, low: Ints | None = None, high: Ints | None = None
    ) -> None:
        """Take the bound that these duals prove, and the ranges that reduced-cost fixing left."""
        low = self.low if low is None else low
        high = self.high if high is None else high
        if self.record is not None:
            sites = np.flatnonzero((low != self.low) | (high != self.high))
            if len(sites) or bound > self.bound:
                fixed = np.column_stack([sites, low[sites], high[sites]])
                self.record.bounds.append(DualBound(bound, duals, fixed))
        self.low, self.high = low, high
        self.bound = max(self.bound, bound)


@dataclass(frozen=True, eq=False)
class LevelBranching:
    """The site is at most at this level, or above it.

    If a symmetric site with the same range is above, it may as well be this one. So in the lower
    half those are held low too.
    """

    site: int
    level: int
    symmetric: tuple[int, ...] = ()
    second_first: bool = False
    """Whether the second child is the more promising."""

    def children(self, node: Node) -> list[Node]:
        high, low = node.high.copy(), node.low.copy()
        high[[self.site, *self.symmetric]] = self.level
        low[self.site] = self.level + 1
        return [replace(node, high=high), replace(node, low=low)]


@dataclass(frozen=True, eq=False)
class CountBranching:
    """At most so many of these sites are open, or more."""

    sites: Ints
    most: int
    name: str
    second_first: bool = False

    def children(self, node: Node) -> list[Node]:
        ones = np.ones(len(self.sites))
        fewer = Constraint(self.sites, -ones, -self.most, name=self.name)
        more = Constraint(self.sites, ones, self.most + 1, name=self.name)
        return [replace(node, constraints=(*node.constraints, x)) for x in (fewer, more)]


@dataclass(frozen=True, eq=False)
class ClientBranching:
    """The client uses none of these sites, or none of the others."""

    client: int
    sites: Ints
    others: Ints
    second_first: bool = False

    def children(self, node: Node) -> list[Node]:
        halves = (self.client, self.sites), (self.client, self.others)
        return [replace(node, barred=(*node.barred, half)) for half in halves]


Branching = LevelBranching | CountBranching | ClientBranching


class Relaxation(ABC):
    """What the tree asks of a node. Two threads may call it at once."""

    size: int
    """About how many figures a node takes, waiting or in the log."""

    @property
    @abstractmethod
    def cutoff(self) -> float:
        """A node with this bound holds nothing of interest. It never rises."""

    @abstractmethod
    def bound(self, node: Node) -> None:
        """Solve the relaxation, and `tighten` the node."""

    @abstractmethod
    def branch(self, node: Node) -> Branching | None:
        """How to divide a node that its bound has not pruned; None for a leaf."""

    @abstractmethod
    def leaf(self, node: Node) -> None:
        """Offer the leaf's best solution, and `tighten` the node to its cost."""


def _never() -> bool:
    return False


class Order(Enum):
    """How many of the open nodes on its path a thread keeps, to go on with the last of them."""

    BEST_FIRST = 0
    DIVING = 1
    DEPTH_FIRST = math.inf


class Tree:
    """Two threads may work on it. One that has no node takes the best, or one of the other's."""

    def __init__(
        self, relaxation: Relaxation, root: Node, order: Order = Order.DIVING, *, log: bool = False
    ) -> None:
        self.relaxation, self.root, self.order = relaxation, root, order
        self.nodes = 0
        self.unresolved = math.inf
        """The least bound of a leaf that was not pruned, as rounding can cause."""
        root.record = Record() if log else None
        self._certified = None if log else -math.inf  # once the log has ended
        self._waiting: list[tuple[float, int, Node]] = [(root.bound, 0, root)]
        self._paths: dict[int, list[Node]] = {}
        self._active: dict[int, Node] = {}
        self._tickets = count(-1, -1)  # of equal bounds, the newest first
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        """No solution costs less. For a finished tree this is the cutoff."""
        with self._lock:
            bounds = [node.bound for node in self._on_paths()]
            bounds += [node.bound for _, _, node in self._waiting[:1]]
            return min(self.relaxation.cutoff, self.unresolved, *bounds)

    @property
    def certified(self) -> float:
        """As much of the bound as the log proves."""
        return min(self.bound, math.inf if self._certified is None else self._certified)

    @property
    def outgrew_log(self) -> bool:
        return self.root.record is not None and self._certified is not None

    @property
    def finished(self) -> bool:
        with self._lock:
            if self._waiting and self._waiting[0][2].bound >= self.relaxation.cutoff:
                self._waiting.clear()
            return not (self._waiting or self._active or any(self._paths.values()))

    @property
    def progress(self) -> float:
        """The share of a depth-first tree that is closed, if each branching halves the work."""
        with self._lock:
            return 1 - len(self._waiting) - sum(0.5**node.depth for node in self._on_paths())

    def work(
        self, seconds: float = math.inf, nodes: float = math.inf, until: Callable[[], bool] = _never
    ) -> None:
        """Search until the tree is finished, the clock expires, or one of these limits is met."""
        last = self.nodes + nodes
        try:
            with clock.attempting(seconds):
                while self.nodes < last and not (clock.expired() or self.finished or until()):
                    if not self._step():
                        clock.idle()
                        last -= 1  # waiting uses up the limit too
        finally:
            with self._lock:
                self._set_aside(self._path(), keep=0 if self.order is Order.DIVING else math.inf)

    def _on_paths(self) -> list[Node]:
        return [*self._active.values(), *(node for path in self._paths.values() for node in path)]

    def _path(self) -> list[Node]:
        return self._paths.setdefault(threading.get_ident(), [])

    def _step(self) -> bool:
        """Expand one node. False if the other thread has the only one."""
        with self._lock:
            if (node := self._take()) is None:
                return False
            self._active[threading.get_ident()] = node
        successors = [node]  # if it is cut short, it waits again
        try:
            successors = self._expand(node)
        finally:
            with self._lock:
                del self._active[threading.get_ident()]
                self._path().extend(successors)
                if len(self._waiting) * self.relaxation.size < _MOST_WAITING:
                    self._set_aside(self._path(), keep=self.order.value)
        clock.spend(_NODE_SECONDS)
        return True

    def _take(self) -> Node | None:
        if path := self._path():
            return path.pop()
        if self._waiting:
            return heapq.heappop(self._waiting)[2]
        return next((other.pop(0) for other in self._paths.values() if other), None)

    def _set_aside(self, path: list[Node], keep: float) -> None:
        while len(path) > keep:
            node = path.pop(0)
            heapq.heappush(self._waiting, (node.bound, next(self._tickets), node))

    def _expand(self, node: Node) -> list[Node]:
        """The node's children, the more promising one last."""
        relaxation = self.relaxation
        if node.bound >= relaxation.cutoff:
            return []
        self.nodes += 1
        relaxation.bound(node)
        if node.bound >= relaxation.cutoff:
            return []
        if (branching := relaxation.branch(node)) is None:
            relaxation.leaf(node)
            if node.bound < relaxation.cutoff:
                with self._lock:
                    self.unresolved = min(self.unresolved, node.bound)
            return []
        node.solution = None
        for child in (children := branching.children(node)):
            child.depth += 1
        self._log(node, branching, children)
        return children if branching.second_first else children[::-1]

    def _log(self, node: Node, branching: Branching, children: list[Node]) -> None:
        if self._certified is None and self.nodes * self.relaxation.size > MOST_LOGGED:
            self._certified = self.bound
        records = (Record(), Record()) if self._certified is None else (None, None)
        for child, record in zip(children, records, strict=True):
            child.record = record
        if node.record is not None and records[0] is not None:
            node.record.branching, node.record.children = branching, records
