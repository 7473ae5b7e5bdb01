"""Between a program and a PuLP problem. It keeps to what PuLP 3.3 and 4 have in common."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pulp

from ratiolab.backends.names import safe_names
from ratiolab.backends.program import Bounds, Name, Program, Rows, Translation
from ratiolab.errors import InputError


class Marked(pulp.LpProblem):  # type: ignore[misc]
    """An `LpProblem` whose copies keep the attributes that ratiolab gave it."""

    def copy(self) -> Any:
        return self._marked(super().copy())

    def deepcopy(self) -> Any:
        copy = super().deepcopy()
        for own, copied in zip(self.constraints(), copy.constraints(), strict=True):
            if copied.name != own.name:  # PuLP 3 copies a constraint without its name
                copied.name = own.name
        return self._marked(copy)

    if not pulp.__version__.startswith("3."):  # PuLP 4 can be copied by its own method only

        def __deepcopy__(self, memo: object) -> Any:
            return self.deepcopy()

    @cached_property
    def expr(self) -> dict[str, Any]:
        """The model's named expressions, as in `expr["workload"][j]`."""
        source, variables = self._ratiolab
        found = {}
        for component, members in source.expressions.items():
            sums = {
                key: pulp.lpSum(factor * variables[j] for j, factor in terms.items()) + constant
                for key, (terms, constant) in members.items()
            }
            found[component] = sums.get(None, sums)
        return found

    @property
    def param(self) -> dict[str, Any]:
        """The model's parameters, as in `param["distance"][i, j]`."""
        return dict(self._ratiolab[0].parameters)

    def mark(self, source: Any, variables: list[Any]) -> None:
        """Record where the problem came from, and offer `var[component][index]`."""
        self.__dict__.pop("expr", None)
        self.var: dict[str, Any] = {}
        for (component, key), variable in zip(source.columns, variables, strict=True):
            if key is None:
                self.var[component] = variable
            else:
                self.var.setdefault(component, {})[key] = variable
        # The variables stay outside the source, so that a deep copy gets its own.
        self._ratiolab = source, variables

    def _marked(self, copy: Any) -> Any:
        source, variables = self._ratiolab
        own = {variable.name: variable for variable in copy.variables()}
        copy.__class__ = Marked
        copy.mark(source, [own.get(variable.name, variable) for variable in variables])
        return copy


def pulp_problem(
    program: Program, columns: list[Name], rows: list[Name], maximise: bool, title: str
) -> tuple[Any, list[Any], dict[str, Name]]:
    """An `LpProblem`, its variable for each column, and the name behind each constraint's."""
    problem = Marked(title, pulp.LpMaximize if maximise else pulp.LpMinimize)
    bounds = [
        [None if math.isinf(x) else x for x in side.tolist()]
        for side in (program.lower, program.upper)
    ]
    variables = [
        problem.add_variable(name, lower, upper, "Integer" if integer else "Continuous")
        for name, lower, upper, integer in zip(
            safe_names(columns), *bounds, program.integer, strict=True
        )
    ]

    def total(indices: Any, factors: Any) -> Any:
        pairs = zip(indices.tolist(), factors.tolist(), strict=True)
        return pulp.lpSum(factor * variables[index] for index, factor in pairs)

    sign, used = -1 if maximise else 1, np.flatnonzero(program.cost)
    problem.setObjective(total(used, sign * program.cost[used]) + sign * program.offset)
    matrix, behind = program.matrix, {}
    for row, name in enumerate(safe_names(rows)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        body = total(matrix.indices[span], matrix.data[span])
        lower, upper = program.row_lower[row].item(), program.row_upper[row].item()
        sides = [body == lower] if lower == upper else []
        sides += [body >= lower] if -math.inf < lower != upper else []
        sides += [body <= upper] if math.inf > upper != lower else []
        for constraint, suffix in zip(sides, ("", "~upper"), strict=False):
            problem.addConstraint(constraint, name + suffix)
            behind[name + suffix] = rows[row]
    return problem, variables, behind


def from_pulp(problem: Any, declared: list[Any], behind: dict[str, Name]) -> Translation:
    """The problem as it is now. The `declared` variables come first, whether used or not."""
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise InputError("special ordered sets are not supported; state them with binaries")
    problem.checkDuplicateVars()
    variables = list({v.name: v for v in (*declared, *problem.variables())}.values())
    rows = Rows({variable.name: index for index, variable in enumerate(variables)})

    def terms(expression: Any) -> dict[int, float]:
        return {rows.column[variable.name]: factor for variable, factor in expression.items()}

    for number, constraint in enumerate(problem.constraints(), 1):
        name = behind.get(constraint.name) or Name(constraint.name or f"constraint {number}")
        side = -constraint.constant
        lower = -math.inf if constraint.sense == pulp.LpConstraintLE else side
        upper = math.inf if constraint.sense == pulp.LpConstraintGE else side
        rows.add(name, terms(constraint), lower, upper)

    def store(values: list[float]) -> None:
        for variable, value in zip(variables, values, strict=True):
            variable.varValue = value

    objective, maximise = pulp.lpSum([problem.objective]), problem.sense == pulp.LpMaximize
    bounds = list(map(_bounds, variables))
    integer = np.array([variable.cat != "Continuous" for variable in variables], dtype=bool)
    program = rows.program(terms(objective), objective.constant, bounds, integer, maximise)
    return Translation(program, [Name(v.name) for v in variables], rows.names, maximise, store)


def _bounds(variable: Any) -> Bounds:
    lower, upper = variable.lowBound, variable.upBound
    if variable.cat == pulp.LpBinary:  # PuLP sets these bounds only in its constructor
        return max(lower or 0, 0), 1 if upper is None else min(upper, 1)
    return lower, upper
