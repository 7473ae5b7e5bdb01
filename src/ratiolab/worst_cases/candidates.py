"""The solutions that a model's integer variables can spell, whatever the unknown numbers are.

The model is built on several instances. Only the rows that they all share narrow the list, and
the problem's checker later says for which numbers each solution is feasible.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, product
from typing import Any, NoReturn

import numpy as np
from pyomo.common.numeric_types import RegisterNumericType

from ratiolab import clock
from ratiolab.backends.formulation import Formulation, Model
from ratiolab.backends.program import Name, Program, Translation
from ratiolab.backends.translate import from_pyomo
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.errors import InputError
from ratiolab.kernels.tiny.enumeration import FAR, every_choice
from ratiolab.problems.base import Problem, Solution
from ratiolab.solvers.mip import decoded

MOST_CANDIDATES = 300_000
_FEWEST_MODELS = 3
_LONGEST_COLUMN = 20  # entries that the ordering of interchangeable columns looks at

_REMEDY = "list the rival solutions with solutions="

Row = tuple[frozenset[tuple[int, float]], float, float]


class _Read(BaseException):
    """`decode` used the variable in this column."""


class _Unset:
    """The value of a variable that `decode` has not been seen to read."""

    def __init__(self, column: int) -> None:
        self.column = column

    def _read(self, *_: Any) -> NoReturn:
        raise _Read(self.column)

    __bool__ = __float__ = __index__ = __round__ = __abs__ = __neg__ = _read
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _read
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _read


RegisterNumericType(_Unset)


def from_model(declared: Formulation[Any], samples: Sequence[Problem[Any]]) -> list[Solution]:
    """Every solution that is optimal for some numbers, or one as good, and others."""
    built, failure = [], "the constructor refuses them"
    for problem in samples:
        try:
            built.append((problem, model := declared.build(problem), from_pyomo(model)))
        except Exception as error:  # a model may take whole numbers only, or no zeros
            failure = f"{type(error).__name__}: {error}"
    if len(built) < _FEWEST_MODELS:
        raise InputError(f"the model cannot be built on other numbers ({failure}); {_REMEDY}")
    problem, model, translation = built[0]
    if any(other.columns != translation.columns for *_, other in built):
        raise InputError(f"the model's variables depend on the unknown numbers; {_REMEDY}")
    programs = [other.program for *_, other in built]
    read = np.zeros(len(translation.columns), bool)
    while True:
        choices = _choices(programs, translation.columns, read)
        try:
            return list(_decoded(problem, declared, model, translation, read, choices))
        except _Read as reading:
            component = translation.columns[reading.args[0]].component
            read |= [name.component == component for name in translation.columns]


def _decoded(
    problem: Problem[Any],
    declared: Formulation[Any],
    model: Model,
    translation: Translation,
    read: Bools,
    choices: Floats,
) -> Iterator[Solution]:
    values = np.array(list(map(_Unset, range(len(read)))), dtype=object)
    for choice in choices:
        clock.check()
        values[read] = choice.tolist()
        translation.store(values.tolist())
        with suppress(Exception):  # without the rows that were left out, it may be no solution
            yield decoded(problem, declared, model)


def _choices(programs: list[Program], columns: list[Name], read: Bools) -> Floats:
    """The values of the variables that are read, a row for each."""
    lowers, uppers = np.array([(p.lower, p.upper) for p in programs]).swapaxes(0, 1)
    integer = np.all([p.integer for p in programs], axis=0)
    binary = integer & (lowers >= 0).all(axis=0) & (uppers <= 1).all(axis=0)
    lower = np.where((lowers == lowers[0]).all(axis=0), lowers[0], np.where(binary, 0, -FAR))
    upper = np.where((uppers == uppers[0]).all(axis=0), uppers[0], np.where(binary, 1, FAR))
    if (continuous := read & ~integer).any():
        name = columns[continuous.argmax()].component
        raise InputError(f"decode reads `{name}`, which is continuous; {_REMEDY}")

    shared = frozenset.intersection(*(_rows(program, np.arange(len(read))) for program in programs))
    shared |= set(_in_order(programs, columns, read & binary))
    ordered = sorted(shared, key=lambda row: (sorted(row[0]), *row[1:]))
    matrix = np.zeros((len(shared), len(read)))
    for dense, (terms, *_) in zip(matrix, ordered, strict=True):
        dense[[column for column, _ in terms]] = [value for _, value in terms]
    sides = np.array([row[2] for row in ordered] + [-row[1] for row in ordered])
    rows, sides = np.vstack([matrix, -matrix])[sides < np.inf], sides[sides < np.inf]
    lower, upper = lower.clip(-FAR, FAR), upper.clip(-FAR, FAR)
    order = np.flatnonzero(read)
    choices = every_choice(rows, sides, lower, upper, integer, order, MOST_CANDIDATES)
    if choices is None:
        raise InputError(
            f"the model has too many solutions to list (the limit is {MOST_CANDIDATES:,}); "
            f"take a smaller instance, or {_REMEDY}"
        )
    return choices


def _rows(program: Program, image: Ints) -> frozenset[Row]:
    """The constraints, with each column renamed to its image."""
    matrix = program.matrix
    terms = list(zip(image[matrix.indices].tolist(), matrix.data.tolist(), strict=True))
    rows = [frozenset(terms[start:end]) for start, end in pairwise(matrix.indptr)]
    return frozenset(zip(rows, program.row_lower.tolist(), program.row_upper.tolist(), strict=True))


def _in_order(programs: list[Program], columns: list[Name], binary: Bools) -> list[Row]:
    """Symmetry breaking: where machines or bins are alike, their columns must be in order."""
    arity = {name.component: len(name.parts) for name in columns}
    for component in dict.fromkeys(columns[j].component for j in np.flatnonzero(binary)):
        own = [j for j, name in enumerate(columns) if name.component == component]
        for position in reversed(range(arity[component]) if binary[own].all() else ()):
            labels = list(dict.fromkeys(columns[j].parts[position] for j in own))
            # Each other variable may carry the same labels, at any one position of its index.
            options = {name: [*range(size), None] for name, size in arity.items()}
            for positions in product(*(options | {component: [position]}).values()):
                clock.check()
                where = dict(zip(arity, positions, strict=True))
                alike = (_alike(programs, columns, where, pair) for pair in pairwise(labels))
                if len(labels) > 1 and all(alike):
                    return _lexicographic(columns, own, position, labels)
    return []


def _alike(
    programs: list[Program],
    columns: list[Name],
    where: dict[str, int | None],
    pair: tuple[Any, Any],
) -> bool:
    """Whether every model stays as it is when the two labels change places."""
    other = {pair[0]: pair[1], pair[1]: pair[0]}
    known = {(name.component, name.parts): j for j, name in enumerate(columns)}

    def swapped(name: Name) -> int:
        at = where[name.component]
        parts = tuple(other.get(x, x) if i == at else x for i, x in enumerate(name.parts))
        return known.get((name.component, parts), -1)

    image, same = np.array(list(map(swapped, columns))), np.arange(len(columns))

    def unchanged(p: Program) -> bool:
        figures = np.array([p.cost, p.lower, p.upper, p.integer])
        return (figures == figures[:, image]).all() and _rows(p, image) == _rows(p, same)

    return image.min() >= 0 and all(map(unchanged, programs))


def _lexicographic(
    columns: list[Name], own: list[int], position: int, labels: list[Any]
) -> list[Row]:
    """Read as binary numbers, the labels' columns must not rise."""

    def rest(column: int) -> str:
        parts = columns[column].parts
        return repr(parts[:position] + parts[position + 1 :])

    def digits(label: Any, sign: float) -> list[tuple[int, float]]:
        entries = sorted((j for j in own if columns[j].parts[position] == label), key=rest)
        return [(j, sign * 2**k) for k, j in enumerate(reversed(entries[:_LONGEST_COLUMN]))]

    return [(frozenset(digits(a, 1) + digits(b, -1)), 0, np.inf) for a, b in pairwise(labels)]
