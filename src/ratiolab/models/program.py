"""A mixed-integer linear program as arrays: the one form that reaches HiGHS."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ratiolab.errors import InputError
from ratiolab.problems.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x + offset subject to row_lower <= matrix @ x <= row_upper and x's bounds."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    offset: float = 0.0

    def with_rows(
        self, rows: object, lower: float | Floats = -math.inf, upper: float | Floats = math.inf
    ) -> "Program":
        """This program with lower <= rows @ x <= upper added; `rows` is dense or sparse."""
        added = sparse.csr_array(rows, dtype=np.float64)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, added], format="csr"),
            row_lower=np.r_[self.row_lower, np.broadcast_to(lower, added.shape[0])],
            row_upper=np.r_[self.row_upper, np.broadcast_to(upper, added.shape[0])],
        )

    def relaxed(self) -> "Program":
        """The linear relaxation."""
        return replace(self, integer=np.zeros_like(self.integer))

    def broken_rows(self, values: Floats, tolerance: float) -> Ints:
        """The rows that these values violate by more than the tolerance, for their size."""
        total, margin = self.matrix @ values, tolerance * (abs(self.matrix) @ abs(values))
        return np.flatnonzero(
            (total < self.row_lower - margin - 1e-9) | (total > self.row_upper + margin + 1e-9)
        )

    @classmethod
    def unit_box(cls, cost: Floats, integer: Bools | bool = True) -> "Program":
        """A program without rows whose variables lie between 0 and 1."""
        n, no_rows = len(cost), np.empty(0)
        whole = np.broadcast_to(integer, n)
        return cls(cost, sparse.csr_array((0, n)), no_rows, no_rows, np.zeros(n), np.ones(n), whole)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a solver found. With neither values nor a proof of infeasibility, time ran out."""

    values: Floats | None = None
    bound: float = -math.inf
    """A lower bound on the optimum, which may be up to `slack` too high."""
    slack: float = 0.0
    optimal: bool = False
    infeasible: bool = False
    duals: Floats | None = None
    """For a linear program solved to the end: the objective's change per unit of a row's side."""


class Name(NamedTuple):
    """A variable or a constraint: its component, and its index or None."""

    component: str
    key: Hashable = None

    @property
    def parts(self) -> tuple[Hashable, ...]:
        return () if self.key is None else self.key if isinstance(self.key, tuple) else (self.key,)

    def __str__(self) -> str:
        index = ", ".join(map(str, self.parts))
        return self.component if self.key is None else f"{self.component}[{index}]"


@dataclass(frozen=True, eq=False)
class Translation:
    """A Pyomo or PuLP model as a program, which always minimises, with the way back."""

    program: Program
    columns: list[Name]
    rows: list[Name]
    maximise: bool
    store: Callable[[list[float]], None]
    """Puts a value per column into the model's variables."""


class Rows:
    """Collects a model's constraints, one at a time, into a program."""

    def __init__(self, column: Mapping[Hashable, int]) -> None:
        self.column = column
        self.names: list[Name] = []
        self._starts, self._columns, self._entries = [0], list[int](), list[float]()
        self._sides: list[tuple[float, float]] = []

    def add(self, name: Name, terms: Mapping[int, float], lower: float, upper: float) -> None:
        self.names.append(name)
        self._columns += terms.keys()
        self._entries += terms.values()
        self._starts.append(len(self._columns))
        self._sides.append((lower, upper))

    def program(
        self,
        objective: Mapping[int, float],
        offset: float,
        bounds: Sequence[tuple[float | None, float | None]],
        integer: Bools,
        maximise: bool,
    ) -> Program:
        cost, sign = np.zeros(len(bounds)), -1 if maximise else 1
        cost[list(objective)] = list(objective.values())
        arrays, shape = (self._entries, self._columns, self._starts), (len(self.names), len(cost))
        matrix = sparse.csr_array(arrays, shape=shape, dtype=np.float64)
        row_lower, row_upper = np.array(self._sides, dtype=np.float64).reshape(-1, 2).T.copy()
        unusable = ~np.isfinite(abs(matrix).sum(axis=1)) | np.isnan(row_lower) | np.isnan(row_upper)
        if unusable.any() or not np.isfinite(cost).all():
            culprit = self.names[unusable.argmax()] if unusable.any() else "the objective"
            raise InputError(f"{culprit} has a coefficient that is infinite or NaN")
        lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T  # None becomes NaN
        lower, upper = (
            np.where(np.isnan(lower), -np.inf, lower),
            np.where(np.isnan(upper), np.inf, upper),
        )
        return Program(
            sign * cost, matrix, row_lower, row_upper, lower, upper, integer, sign * offset
        )
