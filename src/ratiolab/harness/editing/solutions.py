"""From the values of an edited model to its plans, and to the problems' rules that they break."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.backends.checking import STRICT, broken_columns, broken_rows
from ratiolab.backends.solving import FEASIBILITY, solve_program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import in_full, versus
from ratiolab.errors import InputError, InvalidSolutionError
from ratiolab.harness.editing.origin import DECODING, Edited, Part
from ratiolab.problems.base import Solution
from ratiolab.problems.model_values import ModelValues
from ratiolab.solvers.mip import decoded


@dataclass(frozen=True, eq=False)
class Plan:
    """What one part of a solved model holds."""

    part: Part
    solution: Solution
    objective: float | None
    """The checker's, if it accepts the solution."""
    fault: str = ""

    def broken(self, values: Floats) -> tuple[str, ...]:
        """The rows and domains of the part as it was handed out that the values violate."""
        part, declared = self.part, self.part.origin.translation
        own = np.where(part.columns >= 0, values[part.columns], 0.0)
        tolerance = STRICT if part.whole.program.integer.any() else FEASIBILITY
        rows = [declared.rows[row] for row in broken_rows(declared.program, own, tolerance)]
        columns = [declared.columns[column] for column in broken_columns(declared.program, own)]
        return *map(str, part.named(rows)), *(f"the domain of {x}" for x in part.named(columns))


@dataclass(frozen=True, eq=False)
class Held:
    """What a solved model holds: a value for each column, and a plan for each part."""

    current: Edited
    values: Floats
    plans: list[Plan]

    @property
    def fault(self) -> str:
        return "; ".join(
            f"in {plan.part.name}, {plan.fault}" if plan.part.name else plan.fault
            for plan in self.plans
            if plan.fault
        )


def held(current: Edited, values: Floats) -> Held:
    """Store the values in the model, decode them, and make sure that nothing got lost."""
    with DECODING:
        current.translation.store(values.tolist())
        return Held(current, values, [_plan(part, values) for part in current.parts])


def _plan(part: Part, values: Floats) -> Plan:
    columns = part.whole.columns
    try:
        solution = decoded(part.problem, part.origin.declared, part.model)
        positions, meant = encoded(part, solution)
    except InvalidSolutionError as error:
        fault = str(error)
    except (AttributeError, KeyError) as error:
        raise InputError(f"the model has lost a part that its solution needs: {error}") from error
    else:
        if not len(lost := positions[~np.isclose(values[positions], meant, 0, FEASIBILITY)]):
            return _checked(part, values, solution)
        fault = f"{columns[lost[0]]} is {in_full(values[lost[0]])}"
    rows = [
        (columns[j].component.removeprefix(part.prefix), columns[j].key, values[j])
        for j in np.flatnonzero(values)
        if columns[j].component.startswith(part.prefix)
    ]
    table = pd.DataFrame(rows, columns=["variable", "index", "value"], dtype=object)
    return Plan(part, ModelValues(table.astype({"value": float})), None, fault)


def _checked(part: Part, values: Floats, solution: Solution) -> Plan:
    try:
        objective = float(part.problem.check(solution))
    except InvalidSolutionError as error:
        return Plan(part, solution, None, str(error))
    for service in values[part.variable("service")] if part.on_sites else ():
        if not math.isclose(service, objective, rel_tol=FEASIBILITY):
            fault = versus("service is {}, but the checker finds {}", service, objective)
            return Plan(part, solution, None, fault)
    return Plan(part, solution, objective)


def reassigned(found: Held) -> Held:
    """The same main choices, with the rest as good for the problems as the edited model allows.

    An objective that looks only at the open sites leaves the assignment to chance: nobody need
    count as covered, and a client may pass its nearest centre. No rule of the model is broken
    for this, and its objective gets no worse. A part on sites has its best plan already.
    """
    current, program = found.current, found.current.translation.program
    cost, kept, loose = np.zeros(len(program.cost)), list[Ints](), False
    for plan in found.plans if not found.fault else ():
        part, present = plan.part, plan.part.columns >= 0
        kept.append(part.columns if part.on_sites else encoded(part, plan.solution, main=True)[0])
        cost[part.columns[present]] = part.origin.translation.program.cost[present]
        loose |= not part.on_sites and len(kept[-1]) > 0
    if not loose:
        return found
    main = np.concatenate(kept)
    no_worse = program.with_rows([program.cost], upper=float(program.cost @ found.values))
    rest = replace(no_worse.fixing(main, found.values[main]), cost=cost, offset=0.0)
    values = solve_program(rest, start=found.values, quiet=True).values
    if values is None or np.array_equal(values, found.values):
        return found
    with clock.running(None):
        other = held(current, values)
        if not other.fault and _total(other) <= _total(found):
            return other
        return held(current, found.values)  # the edits let that one break a rule of the problem


def _total(found: Held) -> float:
    """The problems' objectives, with those that are maximised as their negatives."""
    signs = (-1 if plan.part.problem.sense == "max" else 1 for plan in found.plans)
    return sum(sign * (plan.objective or 0) for sign, plan in zip(signs, found.plans, strict=True))


def encoded(part: Part, solution: Any, *, main: bool = False) -> tuple[Ints, Floats]:
    """The columns that a solution decides, or only those of its `main` choice, and their values."""
    encode = part.origin.declared.encode
    given = {} if encode is None else encode(part.problem, solution, part.model)
    given = dict(list(given.items())[: 1 if main else None])
    names = zip(part.columns.tolist(), part.origin.translation.columns, strict=True)
    values = {
        column: given[component].get(key, 0)
        for column, (component, key) in names
        if component in given and column >= 0
    }
    return np.array(list(values), dtype=np.int64), np.array(list(values.values()), np.float64)
