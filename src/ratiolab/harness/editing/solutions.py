"""From the values of an edited model to a solution, and to the problem's rules that it breaks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.backends.checking import STRICT, broken_columns, broken_rows
from ratiolab.backends.solving import FEASIBILITY, solve_program
from ratiolab.backends.translate import from_pyomo
from ratiolab.errors import InputError, InvalidSolutionError
from ratiolab.harness.editing.origin import DECODING, Edited
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.base import Solution
from ratiolab.problems.figures import in_full
from ratiolab.problems.model_values import ModelValues
from ratiolab.solvers.mip import built, decoded


@dataclass(frozen=True, eq=False)
class Held:
    """What a solved model holds."""

    current: Edited
    values: Floats
    solution: Solution
    objective: float | None
    """The checker's, if it accepts the solution."""
    fault: str = ""

    def broken(self) -> tuple[str, ...]:
        """The rows and domains of the model as it was declared that the values violate."""
        origin = self.current.origin
        with clock.running(None):
            declared = from_pyomo(built(origin.problem, origin.declared, origin.formulation))
        value = dict(zip(self.current.translation.columns, self.values.tolist(), strict=True))
        values = np.array([value.get(name, 0.0) for name in declared.columns])
        tolerance = STRICT if self.current.translation.program.integer.any() else FEASIBILITY
        rows = broken_rows(declared.program, values, tolerance)
        columns = broken_columns(declared.program, values)
        return (
            *(str(declared.rows[row]) for row in rows),
            *(f"the domain of {declared.columns[column]}" for column in columns),
        )


def held(current: Edited, values: Floats) -> Held:
    """Store the values in the model, decode them, and make sure that nothing got lost."""
    origin, columns = current.origin, current.translation.columns
    try:
        with DECODING:
            current.translation.store(values.tolist())
            solution = decoded(origin.problem, origin.declared, current.model)
        positions, meant = encoded(current, solution)
    except InvalidSolutionError as error:
        fault = str(error)
    except (AttributeError, KeyError) as error:
        raise InputError(f"the model has lost a part that its solution needs: {error}") from error
    else:
        if not len(lost := positions[~np.isclose(values[positions], meant, 0, FEASIBILITY)]):
            return _checked(current, values, solution)
        fault = f"{columns[lost[0]]} is {in_full(values[lost[0]])}"
    rows = [(*columns[column], values[column]) for column in np.flatnonzero(values)]
    table = pd.DataFrame(rows, columns=["variable", "index", "value"], dtype=object)
    return Held(current, values, ModelValues(table.astype({"value": float})), None, fault)


def reassigned(found: Held) -> Held:
    """The same main choice, with the rest as good for the problem as the edited model allows.

    An objective that looks only at the open sites leaves the assignment to chance: nobody need
    count as covered, and a client may pass its nearest centre. No rule of the model is broken
    for this, and its objective gets no worse.
    """
    current, program = found.current, found.current.translation.program
    main, _ = encoded(current, found.solution, main=True)
    if found.objective is None or not len(main):
        return found
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[main] = upper[main] = found.values[main]
    cost = np.array([current.origin.costs.get(name, 0.0) for name in current.translation.columns])
    no_worse = program.with_rows([program.cost], upper=float(program.cost @ found.values))
    rest = replace(no_worse, cost=cost, offset=0.0, lower=lower, upper=upper)
    values = solve_program(rest, start=found.values, quiet=True).values
    if values is None or np.array_equal(values, found.values):
        return found
    with clock.running(None):
        other = held(current, values)
        sign = -1 if current.origin.problem.sense == "max" else 1
        if other.objective is not None and sign * other.objective <= sign * found.objective:
            return other
        return held(current, found.values)  # the edits let that one break a rule of the problem


def _checked(current: Edited, values: Floats, solution: Solution) -> Held:
    try:
        return Held(current, values, solution, float(current.origin.problem.check(solution)))
    except InvalidSolutionError as error:
        return Held(current, values, solution, None, str(error))


def encoded(current: Edited, solution: Any, *, main: bool = False) -> tuple[Ints, Floats]:
    """The columns that a solution decides, or only those of its `main` choice, and their values."""
    origin = current.origin
    encode = origin.declared.encode
    given = {} if encode is None else encode(origin.problem, solution, current.model)
    given = dict(list(given.items())[: 1 if main else None])
    values = {
        position: given[component].get(key, 0)
        for position, (component, key) in enumerate(current.translation.columns)
        if component in given
    }
    return np.array(list(values), dtype=np.int64), np.array(list(values.values()), np.float64)
