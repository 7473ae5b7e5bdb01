"""The rivals for one shape of instance: listed, checked, and tested against `exact`."""

import copy
import random
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ratiolab import clock
from ratiolab.basics.labels import counted
from ratiolab.errors import InputError
from ratiolab.harness.catalogue import load
from ratiolab.harness.ratios import within
from ratiolab.hunting.outcome import listing
from ratiolab.problems.base import Problem, Solution
from ratiolab.worst_cases.cones import Cone
from ratiolab.worst_cases.paths import CannotFollow, every_path
from ratiolab.worst_cases.rivals import Checker, Rivals, rivals_of
from ratiolab.worst_cases.samples import paths_through, typical_point
from ratiolab.worst_cases.study import Study, check_genuine, plain
from ratiolab.worst_cases.unknowns import Unknowns, whole_if_possible

_SAMPLES = 3  # instances on which `exact` is held against the rivals
_SOLVER_TOLERANCE = 1e-5

Sample = tuple[list[int], Problem[Any]]


def rivals_for(
    study: Study,
    unknowns: Unknowns,
    problem: Problem[Any],
    cone: Cone,
    checker: Checker,
    notes: set[str],
) -> Rivals:
    """`problem` holds symbols, and the constructor and the assumptions accept all of `cone`."""
    rng = random.Random(0)
    samples = [_sample(study, unknowns, cone, rng) for _ in range(_SAMPLES)]
    with clock.meanwhile("listing the rival solutions"):
        if study.solutions is None:
            solutions = _from_model(study, unknowns, problem, cone)
        else:
            solutions = _as_listed(study, problem)
    with clock.meanwhile(f"checking {counted(len(solutions), 'rival solution')}"):
        each = (rivals_of(solution, checker, study.maximised, notes) for solution in solutions)
        rivals = Rivals((rival for own in each for rival in own), study.maximised)
    for sample in samples:
        _check_complete(study, rivals, *sample)
    return rivals


def _from_model(
    study: Study, unknowns: Unknowns, problem: Problem[Any], cone: Cone
) -> list[Solution]:
    from ratiolab.worst_cases.candidates import REMEDY, from_model  # imports Pyomo

    assert study.entry is not None
    declared, rng = load(study.entry.model), random.Random(1)

    def failed(error: Exception, part: Cone) -> None:
        point = whole_if_possible(part)
        check_genuine(
            error, lambda kind: declared.build(study.built(unknowns.at(point, kind))), part
        )

    try:
        parts = paths_through(lambda: declared.build(copy.copy(problem)), cone, failed)
        typical = (_sample(study, unknowns, part, rng) for part in parts for _ in range(2))
        return from_model(declared, problem, (sample for _, sample in typical))
    except CannotFollow as refusal:
        raise CannotFollow(f"{refusal}\nThat is in the model; you could {REMEDY}") from None


def _as_listed(study: Study, problem: Problem[Any]) -> list[Solution]:
    path, solutions = next(every_path(lambda: study.listed(problem)))
    if path.branches:
        raise InputError(
            "solutions= must list the same solutions whatever the unknown numbers are; "
            "the checker leaves out those that are infeasible"
        )
    return solutions


def _sample(study: Study, unknowns: Unknowns, cone: Cone, rng: random.Random) -> Sample:
    point = typical_point(cone, rng)
    with suppress(Exception):  # rounding to floats can break an equation that the constructor asks
        return point, study.built(unknowns.at(point, plain))
    return point, study.built(unknowns.at(point, Fraction))


def _check_complete(study: Study, rivals: Rivals, point: list[int], problem: Problem[Any]) -> None:
    """The list would give too small a ratio if it lacked an optimum."""
    try:
        optimum = study.optimum(problem)
    except Exception:  # a model may not take these numbers, or they may have no solution
        return
    best = rivals.best_at(point, study.maximised)
    if optimum is None or optimum.objective is None:
        return
    tolerance = study.maximised, _SOLVER_TOLERANCE
    if best is None or not within(float(best), 1, optimum.objective, *tolerance):
        raise incomplete(study, problem)


def incomplete(study: Study, problem: Problem[Any]) -> InputError:
    source = "solutions=" if study.solutions else "the model's integer variables"
    return InputError(
        f"exact finds a better solution than any from {source}, on this instance:\n"
        + listing(problem)
    )
