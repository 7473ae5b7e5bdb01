"""The solutions that a model's integer variables can spell, whatever the unknown numbers are.

The model is built on the `samples`. Only the rows that they all share narrow the list, and the
problem's checker later says for which numbers each solution is feasible.
"""

import copy
import traceback
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, NamedTuple, NoReturn

import numpy as np
from pyomo.common.numeric_types import RegisterNumericType

from ratiolab import clock
from ratiolab.backends.formulation import Formulation, Model
from ratiolab.backends.program import Name, Program, Translation
from ratiolab.backends.translate import from_pyomo
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.errors import InputError
from ratiolab.hunting.outcome import listing
from ratiolab.kernels.tiny.enumeration import FAR, every_choice
from ratiolab.problems.base import Problem, Solution
from ratiolab.solvers.mip import decoded
from ratiolab.worst_cases.paths import blamed, every_path
from ratiolab.worst_cases.symbols import Symbol

MOST_CANDIDATES = 300_000
_LONGEST_COLUMN = 20  # entries that the ordering of interchangeable columns looks at

REMEDY = "list the rival solutions with solutions="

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


for _kind in _Unset, Symbol, Fraction:  # or Pyomo would try them out, and warn
    RegisterNumericType(_kind)


def from_model(
    declared: Formulation[Any], symbolic: Problem[Any], samples: Iterable[Problem[Any]]
) -> list[Solution]:
    """Every solution that is optimal for some numbers, or one as good, and others."""
    alike: dict[tuple[Name, ...], tuple[_Built, list[Program]]] = {}
    for sample in samples:
        clock.check()
        try:
            translation = from_pyomo(model := declared.build(sample))
        except Exception as error:
            cause = f"({type(error).__name__}: {error}) on this instance"
            raise InputError(
                f"the model cannot be built {cause}, so {REMEDY}:\n{listing(sample)}"
            ) from error
        first = _Built(declared, sample, model, translation), list[Program]()
        alike.setdefault(tuple(translation.columns), first)[1].append(translation.program)
    return [x for built, programs in alike.values() for x in _listed(built, programs, symbolic)]


class _Built(NamedTuple):
    declared: Formulation[Any]
    sample: Problem[Any]
    model: Model
    translation: Translation


def _listed(built: _Built, programs: list[Program], symbolic: Problem[Any]) -> list[Solution]:
    """From models that have the same variables. It starts again when `decode` reads others."""
    columns = built.translation.columns
    read = np.zeros(len(columns), bool)
    while True:
        values, found = np.array(list(map(_Unset, range(len(read)))), dtype=object), []
        try:
            for choice in _choices(programs, columns, read):
                values[read] = choice.tolist()
                built.translation.store(values.tolist())
                ends = every_path(lambda: _decoded(built, copy.copy(symbolic)))
                found += [solution for _, solution in ends if solution is not None]
        except _Read as reading:
            read |= [name.component == columns[reading.args[0]].component for name in columns]
        else:
            return found


def _decoded(built: _Built, symbolic: Problem[Any]) -> Solution | None:
    """Without the rows that were left out, the values may spell no solution."""
    try:
        return decoded(symbolic, built.declared, built.model)
    except clock.OutOfTime:
        raise
    except Exception as error:
        try:
            decoded(built.sample, built.declared, built.model)
        except Exception:
            return None
        frames = traceback.extract_tb(error.__traceback__)
        raise blamed(f"code that needs real numbers ({type(error).__name__})", frames) from error


def _choices(programs: list[Program], columns: list[Name], read: Bools) -> Floats:
    """The values of the variables that are read, a row for each."""
    lowers, uppers = np.array([(p.lower, p.upper) for p in programs]).swapaxes(0, 1)
    integer = np.all([p.integer for p in programs], axis=0)
    binary = integer & (lowers >= 0).all(axis=0) & (uppers <= 1).all(axis=0)
    lower = np.where((lowers == lowers[0]).all(axis=0), lowers[0], np.where(binary, 0, -FAR))
    upper = np.where((uppers == uppers[0]).all(axis=0), uppers[0], np.where(binary, 1, FAR))
    if (continuous := read & ~integer).any():
        name = columns[continuous.argmax()].component
        raise InputError(f"decode reads `{name}`, which is continuous; {REMEDY}")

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
            f"take a smaller instance, or {REMEDY}"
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
