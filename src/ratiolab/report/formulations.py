"""`formulation`: a problem's model as mathematics."""

import inspect
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ratiolab.backends.formulation import Model
from ratiolab.backends.notation import Row, Statement
from ratiolab.errors import InputError
from ratiolab.harness.catalogue import load
from ratiolab.harness.listing import generate
from ratiolab.harness.method import entry_named, entry_of, model_of
from ratiolab.models import sites
from ratiolab.models.side_constraints import with_side_constraints
from ratiolab.problems.base import Problem
from ratiolab.solvers.mip import built

_SAMPLE_SIZE = 6
_MOST_TERMS = 6


def formulation(problem: Problem[Any] | str, formulation: str | None = None) -> Statement:
    """The model that `model` builds, with each row under its component's name.

    A notebook typesets it, `print` gives plain text, and `to_latex()` the source for a paper.
    If the `Formulation` has no `mathematics`, the rows are read from the Pyomo model.

    Args:
        problem: an instance, or a problem's name, which stands for a small generated one. The
            model differs if p is infinite or there are several copies or outliers.
        formulation: as for `model`.

    >>> import ratiolab as rl
    >>> rl.formulation("server-mix")
    minimise  Σ_s price[s] · buy[s]
    capacity  Σ_s throughput[s] · buy[s] ≥ load
    over      buy[s] ∈ ℕ
    """
    entry = entry_named(problem) if isinstance(problem, str) else entry_of(problem)
    declared = model_of(entry)
    if formulation == sites.NAME and entry.built_in:
        declared, formulation = sites.ON_SITES, None
    written, options = declared.mathematics, {}
    if formulation is not None:
        options["formulation"] = formulation
        if not (callable(written) and "formulation" in inspect.signature(written).parameters):
            written = None  # it states the default model only
    if written is None:
        instance = _instance(problem)
        return _read(built(instance, declared, formulation), instance.summary())
    statement = written(_instance(problem), **options) if callable(written) else written
    if not isinstance(statement, Statement):
        raise InputError(
            "a Formulation's mathematics must be a ratiolab.Statement, or a function from the "
            f"instance to one; this gives a {type(statement).__name__}"
        )
    return replace(with_side_constraints(statement, problem), sense=load(entry.problem).sense)


def _instance(problem: Problem[Any] | str) -> Problem[Any]:
    if not isinstance(problem, str):
        return problem
    if entry_named(problem).generator is None:
        raise InputError(
            f"the mathematics of {problem} comes from an instance, and it was registered without "
            "a generator; give an instance in place of the name"
        )
    return generate(problem, _SAMPLE_SIZE)


def _read(model: Model, instance: str) -> Statement:
    """The objective, the first member of each constraint, and the variables' domains."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, and has {len(objectives)}")
    rows = []
    for constraint in model.component_objects(pyo.Constraint, active=True):
        if members := [member for member in constraint.values() if member.active]:
            # A ConstraintList may hold rows of several kinds, told apart by their variables.
            kinds: dict[object, list[Any]] = {}
            for member in members:
                listed = isinstance(constraint, pyo.ConstraintList)
                kinds.setdefault(_kind(member) if listed else None, []).append(member)
            for first, *others in kinds.values():
                scope = f"index (the first of {len(others) + 1:,})" if others else ""
                rows.append(Row(constraint.name, _relation(first), scope))
    domains = [text for variable in model.component_objects(pyo.Var) for text in _domains(variable)]
    note = f"Read from the model of one instance ({instance})."
    sense = "min" if objectives[0].is_minimizing() else "max"
    return Statement(_sum(*_terms(objectives[0].expr)), rows, domains, note, sense)


def _kind(row: Any) -> object:
    names = frozenset(text.partition("[")[0] for _, text in _terms(row.body)[0])
    return names, row.has_lb(), row.has_ub()


def _relation(row: Any) -> str:
    terms, constant = _terms(row.body)
    lower, upper = (None if side is None else _figure(side - constant) for side in (row.lb, row.ub))
    if upper is None:
        return f"{_sum(terms)} ≥ {lower or '−∞'}"
    if lower is None or row.equality:
        return f"{_sum(terms)} {'=' if row.equality else '≤'} {upper}"
    return f"{lower} ≤ {_sum(terms)} ≤ {upper}"


def _terms(expression: Any) -> tuple[list[tuple[float, str]], float]:
    """Each term's factor and text, and the constant. A fixed variable counts as its value."""
    form = generate_standard_repn(expression, quadratic=False)
    terms = [(c, x.name) for c, x in zip(form.linear_coefs, form.linear_vars, strict=True)]
    if form.nonlinear_expr is not None:
        terms.append((1, str(form.nonlinear_expr).replace("**", "^")))
    return terms, form.constant


def _sum(terms: list[tuple[float, str]], constant: float = 0) -> str:
    parts = [
        ("− " if factor < 0 else "+ ")
        + f"{_figure(abs(factor))} · " * bool(abs(factor) != 1)
        + text
        for factor, text in terms
    ]
    if len(parts) > _MOST_TERMS:
        parts[_MOST_TERMS - 2 : -1] = ["+ …"]
    if constant or not parts:
        parts.append(("− " if constant < 0 else "+ ") + _figure(abs(constant)))
    return " ".join(parts).removeprefix("+ ")


def _domains(variable: Any) -> list[str]:
    """One text if all members agree. Otherwise the first member of each of a few kinds."""
    kinds: dict[str, list[Any]] = {}
    for member in variable.values():
        kinds.setdefault(_domain(member), []).append(member)
    if len(kinds) == 1:
        return [f"{variable.name}{'[·]' * variable.is_indexed()} {domain}" for domain in kinds]
    texts = [
        f"{first.name} {domain}" + f" (and {len(others):,} alike)" * bool(others)
        for domain, (first, *others) in kinds.items()
    ]
    return texts[:3] + ["…"] * (len(texts) > 3)


def _domain(member: Any) -> str:
    if member.fixed:
        return f"= {_figure(member.value)}"
    lower, upper = (None if side is None else _figure(side) for side in member.bounds)
    if member.is_integer():
        named = {("0", "1"): "{0, 1}", ("0", None): "ℕ", (None, None): "ℤ"}
        listed = "{" + ", ".join(filter(None, [lower, "…", upper])) + "}"
        return f"∈ {named.get((lower, upper), listed)}"
    if lower and upper:
        return f"∈ [{lower}, {upper}]"
    return f"≥ {lower}" if lower else f"≤ {upper}" if upper else "∈ ℝ"


def _figure(value: float) -> str:
    return f"{value + 0:.10g}".replace("-", "−")
