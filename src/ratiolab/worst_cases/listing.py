"""The rivals for one shape of instance: listed, checked, and tested against `exact`."""

import random
from collections.abc import Iterator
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
from ratiolab.worst_cases.climbing import point_above
from ratiolab.worst_cases.cones import Cone
from ratiolab.worst_cases.paths import every_path
from ratiolab.worst_cases.rivals import Checker, Rivals, rivals_of
from ratiolab.worst_cases.study import Study, plain
from ratiolab.worst_cases.unknowns import Unknowns

_SAMPLES, _SOLVED = 8, 3  # instances on which the model is built, and on which it is solved
_LARGEST_DRAW = 1_000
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
    samples = list(_samples(study, unknowns, cone))
    with clock.meanwhile("listing the rival solutions"):
        solutions = _solutions(study, problem, samples)
    with clock.meanwhile(f"checking {counted(len(solutions), 'rival solution')}"):
        each = (rivals_of(solution, checker, study.maximised, notes) for solution in solutions)
        rivals = Rivals((rival for own in each for rival in own), study.maximised)
    for sample in samples[:_SOLVED]:
        _check_complete(study, rivals, *sample)
    return rivals


def _solutions(study: Study, problem: Problem[Any], samples: list[Sample]) -> list[Solution]:
    if study.solutions is None:
        from ratiolab.worst_cases.candidates import from_model  # imports Pyomo

        assert study.entry is not None
        return from_model(load(study.entry.model), [sample for _, sample in samples])
    path, solutions = next(every_path(lambda: study.listed(problem)))
    if path.branches:
        raise InputError(
            "solutions= must list the same solutions whatever the unknown numbers are; "
            "the checker leaves out those that are infeasible"
        )
    return solutions


def _samples(study: Study, unknowns: Unknowns, cone: Cone) -> Iterator[Sample]:
    """Instances from all over the cone."""
    rng = random.Random(0)
    for _ in range(_SAMPLES):
        wanted = [Fraction(rng.randrange(1, _LARGEST_DRAW)) for _ in range(unknowns.length - 1)]
        point = point_above(cone, wanted)
        with suppress(Exception):  # rounding to floats can break what the constructor asks
            yield point, study.built(unknowns.at(point, plain))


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
