"""A model in the user's hands: where its parts came from, and what it says now."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ratiolab.backends.formulation import Formulation, Model
from ratiolab.backends.program import Name, Translation
from ratiolab.backends.translate import from_pyomo, named_expressions
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.errors import InputError
from ratiolab.harness.editing.changes import Changes, changes_between
from ratiolab.models.sites import ON_SITES
from ratiolab.problems.base import Problem


@dataclass(frozen=True, eq=False)
class Origin:
    """What a model was when it was handed out. Its copies share this."""

    problem: Problem[Any]
    declared: Formulation[Any]
    translation: Translation
    constraints: frozenset[str]
    on_sites: bool

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


@dataclass(frozen=True, eq=False)
class Part:
    """One of our models: the whole of the user's, or a block of it.

    Attributes:
        name: the block's, or "".
        model: the Pyomo block, which gets the solver's values and is decoded.
        whole: the user's model as it stands now.
    """

    origin: Origin
    name: str
    model: Model
    whole: Translation

    @property
    def problem(self) -> Problem[Any]:
        return self.origin.problem

    @property
    def on_sites(self) -> bool:
        return self.origin.on_sites

    @property
    def prefix(self) -> str:
        return self.name and f"{self.name}."

    def named(self, names: list[Name]) -> list[Name]:
        """Its own names, as the whole model has them."""
        prefix = self.prefix
        return [Name(prefix + component, key) for component, key in names] if prefix else names

    @cached_property
    def columns(self) -> Ints:
        """Where each variable that was handed out is now, or -1."""
        position, names = self.whole.position, self.named(self.origin.translation.columns)
        return np.array([position.get(name, -1) for name in names], np.int64)

    def variable(self, component: str) -> Ints:
        """The `columns` of one component."""
        names = self.origin.translation.columns
        return self.columns[np.flatnonzero([name.component == component for name in names])]

    @cached_property
    def changes(self) -> Changes:
        before = self.origin.translation
        return changes_between(before.program, self.named(before.rows), self.columns, self.whole)

    @cached_property
    def has_objective(self) -> bool:
        """Whether the whole's objective has the coefficients and the sense of this part's."""
        before, now, used = self.origin.translation, self.whole, self.columns >= 0
        cost = np.zeros(len(now.columns))
        cost[self.columns[used]] = before.program.cost[used]
        return (
            (before.maximise, before.program.offset) == (now.maximise, now.program.offset)
            and not before.program.cost[~used].any()
            and np.array_equal(cost, now.program.cost)
        )


@dataclass(frozen=True, eq=False)
class Edited:
    """A Pyomo or PuLP model as it stands now. A result is about the problem of its first part."""

    parts: list[Part]
    translation: Translation

    @property
    def origin(self) -> Origin:
        return self.parts[0].origin

    @property
    def same_objective(self) -> bool:
        return self.parts[0].has_objective

    @property
    def on_sites(self) -> bool:
        """Whether it lacks some clients, whom Benders cuts must supply."""
        return any(part.on_sites for part in self.parts)

    @property
    def added(self) -> Bools:
        """Which rows have names of the user's. No status or figure depends on it."""
        declared = {part.prefix + name for part in self.parts for name in part.origin.constraints}
        return np.array([row.component not in declared for row in self.translation.rows], bool)

    @property
    def rules_the_objective(self) -> bool:
        """Whether a rule of the user's names a continuous variable of the objective."""
        program = self.translation.program
        measures = (program.cost != 0) & ~program.integer
        named = abs(program.matrix[np.flatnonzero(self.added)]) @ measures
        return bool(named.any() or (program.lower[measures] > 0).any())


@dataclass(frozen=True, eq=False)
class Source:
    """The Pyomo model that a PuLP problem was made from, and through which it is decoded."""

    pyomo: Model
    parts: list[Part]
    columns: list[Name]
    rows: dict[str, Name]
    """The name behind each PuLP constraint's."""
    expressions: dict[str, Any]
    parameters: dict[str, Any]

    def __deepcopy__(self, memo: object) -> "Source":
        return self


DECODING = threading.Lock()
"""Held from storing values until they are decoded, since PuLP copies share one Pyomo model."""


def hand_out(model: Model, problem: Problem[Any], declared: Formulation[Any]) -> Model:
    """Mark a new model, so that it can be recognised when it comes back, and its edits too."""
    try:
        with PauseGC():
            translation = from_pyomo(model)
    except InputError:  # a user's declaration may become linear only by their edits
        translation = from_pyomo(model, constraints=False)
    constraints = frozenset(rows.name for rows in model.component_objects(pyo.Constraint))
    model._ratiolab = (
        Origin(problem, declared, translation, constraints, declared is ON_SITES),
        None,
    )
    return model


def edited(model: Any) -> Edited:
    """Read a model that has parts from `hand_out`, or that came from `as_pulp`."""
    source, variables = getattr(model, "_ratiolab", (None, []))
    if isinstance(source, Source):
        return _from_pulp(model, source, variables)
    blocks = model.block_data_objects(active=True) if hasattr(model, "block_data_objects") else ()
    if not (ours := [block for block in blocks if hasattr(block, "_ratiolab")]):
        raise InputError(
            f"this {type(model).__name__} did not come from ratiolab.model or ratiolab.to_pulp, "
            "and has no block that did"
        )
    inner = [block.component("objective") for block in ours if block is not model]
    whole = from_pyomo(model, yielding=inner)
    names = ["" if block.parent_block() is None else block.name for block in ours]
    parts = [Part(x._ratiolab[0], name, x, whole) for x, name in zip(ours, names, strict=True)]
    return Edited(parts, whole)


def _from_pulp(model: Any, source: Source, variables: list[Any]) -> Edited:
    from ratiolab.backends.pulp_bridge import from_pulp

    found, columns = from_pulp(model, variables, source.rows), source.columns
    known = {variable.name: variable for variable in source.pyomo.component_objects(pyo.Var)}

    def store(values: list[float]) -> None:
        found.store(values)
        for (component, key), value in zip(columns, values, strict=False):
            if component in known:
                known[component][key].set_value(value, skip_validation=True)

    whole = replace(found, columns=columns + found.columns[len(columns) :], store=store)
    return Edited([replace(part, whole=whole) for part in source.parts], whole)


def as_pulp(model: Model) -> Any:
    """The model as an `LpProblem`, with `var`, `expr` and `param` for its components."""
    from ratiolab.backends.pulp_bridge import pulp_problem

    current = edited(model)
    found, title = current.translation, current.origin.problem.name.replace(" ", "_")
    problem, variables, rows = pulp_problem(
        found.program, found.columns, found.rows, found.maximise, title
    )
    if isinstance(source := getattr(model, "_ratiolab", [None])[0], Source):
        source = replace(source, columns=found.columns, rows=rows)
    else:
        parameters = {x.name: _numbers(x) for x in model.component_objects(pyo.Param, active=True)}
        expressions = named_expressions(model)
        source = Source(model, current.parts, found.columns, rows, expressions, parameters)
    problem.mark(source, variables)
    return problem


def _numbers(parameter: Any) -> Any:
    """A Pyomo parameter as a number, or as something that gives numbers by index."""
    if not parameter.is_indexed():
        return pyo.value(parameter, exception=False)
    if parameter.mutable:
        return {key: pyo.value(x, exception=False) for key, x in parameter.items()}
    return parameter
