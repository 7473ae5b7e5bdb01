"""From a record to an instance of small whole numbers, on which the method is run again."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ratiolab import clock
from ratiolab.backends.program import Program
from ratiolab.backends.solving import solve_program
from ratiolab.errors import InputError, SolverError
from ratiolab.harness.ratios import ratio as ratio_of
from ratiolab.harness.result import Result
from ratiolab.hunting.outcome import listing
from ratiolab.hunting.rational import exact_objective, simple_fraction
from ratiolab.worst_cases.cones import Cone, Inequality
from ratiolab.worst_cases.paths import CannotFollow
from ratiolab.worst_cases.records import Pairing, Ratio, Record
from ratiolab.worst_cases.study import Study, as_result, plain
from ratiolab.worst_cases.symbols import LARGEST_TOLERANCE
from ratiolab.worst_cases.unknowns import Unknowns, whole_if_possible

_SECONDS, _LARGEST = 2.0, 1e6  # for one search for whole numbers


class Witness(NamedTuple):
    result: Result[Any]
    optimum: Result[Any]
    ratio: Ratio


def witness(study: Study, record: Record) -> Witness:
    """The record's instance, with the method's result and the best solution known there."""
    assert record.graph is not None
    unknowns = study.unknowns(record.graph)
    if record.pairing is None:
        problem = study.built(unknowns.at([1], plain))
        optimum = study.best_listed(problem) if study.solutions else study.optimum(problem)
        assert optimum is not None
        return Witness(study.result(problem), optimum, record.ratio)
    pairing, ratio = record.pairing, record.ratio
    rows = [*pairing.inequalities, *pairing.beyond(ratio, strictly=False)]
    if not isinstance(unknowns.cone().meeting(*rows), Cone):
        rows = pairing.near(ratio)
    found = _run_again(study, unknowns, pairing, small_point(unknowns, rows))
    with suppress(InputError, SolverError, TypeError, ValueError):  # a model may take no fractions
        optimum = study.optimum(found.result.problem)
        if optimum is not None and optimum.solution is not None:
            ratio = exact_ratio(study, found.result, optimum)
            if ratio > found.ratio * (1 + LARGEST_TOLERANCE):
                return Witness(found.result, optimum, ratio)
    return found


def _run_again(study: Study, unknowns: Unknowns, pairing: Pairing, point: list[int]) -> Witness:
    """Floats can break a tie the other way, which fractions never do."""
    cost, costs = pairing.cost.at(point), [x.at(point) for x in pairing.rival.costs]
    rivals = min(costs) if study.maximised else max(costs)
    for kind in plain, Fraction:
        with suppress(Exception):
            study.admit(problem := study.built(unknowns.at(point, kind)))
            result = study.result(problem)
            rival = as_result(problem, problem.adopted(pairing.rival.solution))
            if _has(result, cost) and _has(rival, rivals):
                return Witness(result, rival, _ratio(cost, rivals, study.maximised))
    raise CannotFollow(
        f"symbols cannot follow {study.method.name} or the checker, which act otherwise on these "
        f"ordinary numbers:\n{listing(study.built(unknowns.at(point, plain)))}"
    )


def _has(result: Result[Any], objective: Fraction) -> bool:
    found = math.nan if result.objective is None else result.objective
    return math.isclose(found, objective, abs_tol=10 * LARGEST_TOLERANCE)


def exact_ratio(study: Study, result: Result[Any], optimum: Result[Any]) -> Ratio:
    """Of two results on ordinary numbers."""

    def objective(of: Result[Any]) -> Fraction:
        with suppress(InputError):
            if (exact := exact_objective(study.ground, of.problem, of.solution)) is not None:
                return exact
        return simple_fraction(of.objective)

    return _ratio(objective(result), objective(optimum), study.maximised)


def _ratio(objective: Fraction, optimum: Fraction, maximised: bool) -> Ratio:
    found = ratio_of(objective, optimum, maximised)  # type: ignore[arg-type]
    return found if found == math.inf else Fraction(found)


def small_point(unknowns: Unknowns, rows: Sequence[Inequality]) -> list[int]:
    """A point whose numbers are small and, if they can be, whole and positive.

    HiGHS proposes it, and it is checked in whole numbers.
    """
    forms = (form for forms in unknowns.forms.values() for form in forms if any(form))
    positive = [Inequality(form, True) for form in dict.fromkeys(forms)]
    for most in 1, _LARGEST:  # of the common denominator
        for wanted in [*rows, *positive], rows:
            cone = unknowns.cone().meeting(*wanted)
            if isinstance(cone, Cone) and (point := _whole_point(cone, unknowns.total, most)):
                return point
    assert isinstance(cone, Cone)
    return whole_if_possible(cone)


def _whole_point(cone: Cone, cost: list[int], denominator: float) -> list[int] | None:
    rows, margins = zip(*cone.inequalities, strict=True)
    if max(abs(x) for row in rows for x in row) > _LARGEST:
        return None
    upper = np.r_[np.full(len(cost) - 1, _LARGEST), denominator]
    program = replace(Program.unit_box(np.array(cost, float)), upper=upper)
    with suppress(SolverError), clock.running(_SECONDS):
        program = program.with_rows(np.array(rows, float), lower=np.array(margins, float))
        if (values := solve_program(program, quiet=True).values) is not None:
            point = [round(value) for value in values]
            return point if all(row.holds_at(point) for row in cone.inequalities) else None
    return None
