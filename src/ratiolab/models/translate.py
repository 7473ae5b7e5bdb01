"""From a Pyomo declaration to arrays."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ratiolab.errors import InputError
from ratiolab.models.formulation import Model
from ratiolab.models.program import Name, Rows, Translation

_UNDERSTOOD = {"Var", "Constraint", "Objective", "Param", "Expression", "Set", "RangeSet", "SetOf"}
_HARMLESS = {"Block", "Suffix", "BuildAction", "BuildCheck"}


def from_pyomo(model: Model) -> Translation:
    """The model's active objective and constraints. A fixed variable stays, with equal bounds."""
    objective = _objective(model)
    columns, variables = _members(model, pyo.Var)
    fixed = [variable for variable in variables if variable.fixed]
    if unset := [variable.name for variable in fixed if variable.value is None]:
        raise InputError(f"{unset[0]} is fixed but has no value")
    bounds = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
    rows = Rows({id(variable): index for index, variable in enumerate(variables)})
    try:
        for variable in fixed:
            variable.unfix()
        for name, constraint in zip(*_members(model, pyo.Constraint), strict=True):
            if constraint.active:
                lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
                terms, constant = _linear(body, constraint, rows)
                low = -math.inf if lower is None else lower - constant
                rows.add(name, terms, low, math.inf if upper is None else upper - constant)
        cost, offset = _linear(objective.expr, objective, rows)
    finally:
        for variable in fixed:
            variable.fix()

    def store(values: list[float]) -> None:
        for variable, value in zip(variables, values, strict=True):
            variable.set_value(value, skip_validation=True)

    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    maximise = objective.sense == pyo.maximize
    program = rows.program(cost, offset, bounds, integer, maximise)
    return Translation(program, columns, rows.names, maximise, store)


def _objective(model: Model) -> Any:
    """The one active objective, of a model that has nothing we would silently leave out."""
    for component in model.component_objects(active=True):
        if (kind := component.ctype.__name__) not in _UNDERSTOOD | _HARMLESS:
            raise InputError(f"{component.name} is a {kind}; transform it into linear constraints")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives; to change the objective, set "
            "model.objective.expr, or deactivate the old one"
        )
    return objectives[0]


def _members(model: Model, kind: type) -> tuple[list[Name], list[Any]]:
    names, members = [], []
    for component in model.component_objects(kind, active=True):
        name = component.name
        for index, member in component.items():
            names.append(Name(name, index))
            members.append(member)
    return names, members


def _linear(expression: Any, owner: Any, rows: Rows) -> tuple[dict[int, float], float]:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{owner.name} is not linear; only linear models can be solved")
    try:
        columns = [rows.column[id(variable)] for variable in terms.linear_vars]
    except KeyError:
        raise InputError(f"{owner.name} uses a variable that is not part of this model") from None
    return dict(zip(columns, terms.linear_coefs, strict=True)), float(terms.constant)
