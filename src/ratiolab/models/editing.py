"""A model in the user's hands: where it came from, and what they have changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.errors import InputError
from ratiolab.models.formulation import Formulation, Model
from ratiolab.models.program import Name, Translation
from ratiolab.models.translate import from_pyomo
from ratiolab.problems.arrays import Bools
from ratiolab.problems.base import Problem


@dataclass(frozen=True, eq=False)
class Origin:
    """What a model was when it was handed out. A clone of the model shares it."""

    problem: Problem[Any]
    declared: Formulation[Any]
    constraints: dict[str, int]
    """How many rows each of its constraints had."""

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


@dataclass(frozen=True, eq=False)
class Edited:
    """A Pyomo or PuLP model as it stands now."""

    origin: Origin
    model: Model
    """The Pyomo model, which gets the solver's values and is decoded."""
    translation: Translation
    added: Bools
    """Which rows are the user's."""
    replaced: bool
    """Whether the user has set another objective."""

    @property
    def own_objective(self) -> bool:
        """Whether the model's objective may be something other than the problem's.

        A variable such as `radius` means what it says only while nothing but the problem's own
        constraints holds it up.
        """
        program = self.translation.program
        measures = (program.cost != 0) & ~program.integer
        touched = abs(program.matrix[np.flatnonzero(self.added)]) @ measures
        return self.replaced or bool(touched.any() or (program.lower[measures] > 0).any())


def hand_out(model: Model, problem: Problem[Any], declared: Formulation[Any]) -> Model:
    """Mark a new model, so that it can be recognised when it comes back."""
    sizes = {
        component.name: len(component) for component in model.component_objects(pyo.Constraint)
    }
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    # In a tuple, Pyomo takes the expression for plain data, and a clone gets its own copy.
    model._ratiolab = Origin(problem, declared, sizes), objective.expr
    return model


def edited(model: Any) -> Edited:
    """Read a model from `hand_out` or `as_pulp`, with whatever has been done to it since."""
    mark = getattr(model, "_ratiolab", None)
    if mark is None:
        raise InputError(
            f"this {type(model).__name__} did not come from ratiolab.model or ratiolab.to_pulp"
        )
    if callable(mark):
        read: Callable[[], Edited] = mark
        return read()
    origin, expression = mark
    translation = from_pyomo(model)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    seen = dict.fromkeys(origin.constraints, 0)
    added = np.ones(len(translation.rows), dtype=bool)
    for row, (component, _) in enumerate(translation.rows):
        if component in seen:
            seen[component] += 1
            added[row] = seen[component] > origin.constraints[component]
    replaced = translation.maximise or objective.expr is not expression
    return Edited(origin, model, translation, added, replaced)


def as_pulp(model: Model) -> Any:
    """The model as an `LpProblem`, with `var[component][index]` for its variables."""
    from ratiolab.models.pulp_bridge import from_pulp, pulp_problem

    before = edited(model)
    old = before.translation
    title = before.origin.problem.name.replace(" ", "_")
    problem, variables, behind = pulp_problem(
        old.program, old.columns, old.rows, old.maximise, title
    )
    problem.var = {}
    for (component, key), variable in zip(old.columns, variables, strict=True):
        if key is None:
            problem.var[component] = variable
        else:
            problem.var.setdefault(component, {})[key] = variable
    original: set[Name] = {
        name for name, new in zip(old.rows, before.added, strict=True) if not new
    }
    count = len(variables)

    def read() -> Edited:
        new = from_pulp(problem, variables, behind)

        def store(values: list[float]) -> None:
            new.store(values)
            old.store(values[:count])

        cost = np.r_[old.program.cost, np.zeros(len(new.columns) - count)]
        same = (new.maximise, new.program.offset) == (old.maximise, old.program.offset)
        replaced = before.replaced or not (same and np.array_equal(new.program.cost, cost))
        translation = replace(new, columns=old.columns + new.columns[count:], store=store)
        added = np.array([name not in original for name in new.rows], dtype=bool)
        return Edited(before.origin, model, translation, added, replaced)

    problem._ratiolab = read
    return problem
