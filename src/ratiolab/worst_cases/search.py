"""Depth-first search through every graph, and through every path of the method on its numbers."""

import copy
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from ratiolab import clock
from ratiolab.errors import (
    InfeasibleError,
    InputError,
    InvalidSolutionError,
    NotApplicableError,
    RatiolabError,
    SolverError,
)
from ratiolab.hunting.outcome import listing
from ratiolab.problems.base import Problem, Solution
from ratiolab.worst_cases.climbing import Climb
from ratiolab.worst_cases.cones import Cone, Inequality
from ratiolab.worst_cases.forms import Form
from ratiolab.worst_cases.listing import rivals_for
from ratiolab.worst_cases.paths import Branch, CannotFollow, Path
from ratiolab.worst_cases.records import Record, records
from ratiolab.worst_cases.rivals import Rivals
from ratiolab.worst_cases.study import Outside, Study, check_genuine, plain
from ratiolab.worst_cases.symbols import form_of
from ratiolab.worst_cases.unknowns import Unknowns, whole_if_possible
from ratiolab.worst_cases.witness import exact_ratio, small_point

_KEPT_RIVALS = 8  # lists, one for each graph and path through the constructor
_CLIMB_AFTER, _CLIMB_EVERY = 1_000, 10  # tasks


Judged = Callable[[Record], Iterator[Record]]
"""From a record to those that a path sets after it."""


class Task(NamedTuple):
    """Some graphs by their numbers, or a branch of one graph's paths."""

    graphs: range
    branch: Branch | None = None


@dataclass
class Tally:
    """What a search has found, which is what a worker sends back."""

    record: Record = field(default_factory=Record)
    cases: int = 0
    """The paths, or the graphs without unknown numbers, on which the method was judged."""
    refusals: Counter[str] = field(default_factory=Counter)
    notes: set[str] = field(default_factory=set)
    positive: bool = False
    """Whether the method's objective is ever above 0."""

    def offer(self, record: Record) -> None:
        self.record = record if record.beats(self.record) else self.record

    def absorb(self, other: "Tally") -> None:
        self.offer(other.record)
        self.cases += other.cases
        self.refusals += other.refusals
        self.notes |= other.notes
        self.positive |= other.positive


@dataclass
class Search:
    """The tasks that wait. It is complete when there are none."""

    study: Study
    waiting: list[Task]
    tally: Tally = field(default_factory=Tally)
    rivals: dict[Any, Rivals] = field(default_factory=dict)
    climb: Climb = field(default_factory=Climb)
    tasks: int = 0
    _unknowns: tuple[int, Unknowns] | None = None

    def work(self, seconds: float) -> None:
        """Go on for about that long. A task that the clock or Ctrl-C breaks off still waits."""
        end = time.perf_counter() + seconds
        while self.waiting and time.perf_counter() < end:
            clock.check()
            self.waiting[-1:] = self._done(self.waiting[-1])
            if self.tally.record.ratio == math.inf:
                self.waiting.clear()

    def _done(self, task: Task) -> list[Task]:
        """Do the task, and return those that it leaves."""
        graphs, half = task.graphs, len(task.graphs) // 2
        if half:
            return [Task(graphs[half:]), Task(graphs[:half])]
        if self._unknowns is None or self._unknowns[0] != graphs[0]:
            self._unknowns = graphs[0], self.study.unknowns(graphs[0])
        unknowns = self._unknowns[1]
        path = Path(task.branch or Branch((), unknowns.cone()))
        try:
            if unknowns:
                for record in self._followed(graphs[0], unknowns, path)(self.tally.record):
                    self.tally.record = record
            else:
                self.tally.offer(self._on_graph(graphs[0], unknowns))
            self.tally.cases += 1
        except Outside as reason:
            self.tally.refusals[str(reason)] += 1
        self.tasks += 1
        if unknowns and self.tasks > _CLIMB_AFTER and self.tasks % _CLIMB_EVERY == 0:
            self._climb(graphs[0], unknowns)
        return [Task(graphs, branch) for branch in path.branches]

    def _climb(self, graph: int, unknowns: Unknowns) -> None:
        cone = unknowns.cone()
        if self.climb.point is not None and len(self.climb.point) != unknowns.length:
            self.climb.point = None  # it was on another graph
        with suppress(Outside):
            judged = self._followed(graph, unknowns, Path(Branch((), cone), self.climb.step(cone)))
            for found in list(judged(self.climb.needed))[-1:]:
                self.climb.move(cone, found)
                self.tally.offer(found)

    def _on_graph(self, graph: int, unknowns: Unknowns) -> Record:
        """The ratio on an instance without unknown numbers. Raises `Outside` if it has none."""
        study = self.study
        try:
            problem = study.built(unknowns.at([1], plain))
        except Exception as error:  # a constructor may refuse in any way it likes
            raise _outside(error) from None
        try:
            study.admit(problem)
            optimum = study.best_listed(problem) if study.solutions else study.optimum(problem)
        except InfeasibleError as error:
            raise _outside(error) from None
        if optimum is None or (optimum.status != "optimal" and not study.solutions):
            clock.check()
            raise SolverError(f"exact proves no optimum on this instance:\n{listing(problem)}")
        try:
            result = study.result(problem)
        except NotApplicableError as error:
            raise _outside(error) from None
        except Exception as error:
            raise self._failure(error, problem) from error
        found = Record(exact_ratio(study, result, optimum), True, graph)
        if found.ratio < 1:
            raise InputError(f"no rival is as good as {result.method} here:\n{listing(problem)}")
        return found

    def _followed(self, graph: int, unknowns: Unknowns, path: Path) -> Judged:
        """Run the method and the checker down the path. Raises `Outside` if it does not count."""
        study, setup, cost = self.study, None, None
        try:
            with path.running():
                study.admit(problem := study.built(unknowns.symbolic(), symbolic=True))
                setup = tuple(path.answers[: path.asked])
                # The method gets an instance of its own, since it may change it.
                own = study.built(unknowns.symbolic(), symbolic=True)
                with path.without_text():
                    solution = study.answer(own)
                cost = _cost(study, unknowns, problem, solution)
        except (CannotFollow, Outside, clock.OutOfTime):
            raise
        except Exception as error:
            assert path.cone is not None
            check_genuine(error, partial(self._run_plainly, unknowns, path.cone), path.cone)
            if setup is None or isinstance(error, NotApplicableError):
                raise _outside(error) from None
            failure = error
        assert path.cone is not None
        rivals = self._rivals(graph, unknowns, problem, setup)
        self.tally.notes |= path.notes
        if cost is not None:
            if not self.tally.positive:
                self.tally.positive = isinstance(
                    path.cone.meeting(Inequality(cost.row, True)), Cone
                )
            return partial(records, path.cone, cost, rivals, graph, study.maximised)
        if not (found := rivals.meeting(path.cone, lambda _: None, rivals.undominated)):
            raise Outside("the instance is infeasible")
        point = small_point(unknowns, found[1].inequalities)
        raise self._failure(failure, study.built(unknowns.at(point, plain))) from failure

    def _rivals(self, graph: int, unknowns: Unknowns, problem: Problem[Any], setup: Any) -> Rivals:
        if (graph, setup) not in self.rivals:
            asked = (Inequality.of(*question) for question, _ in setup)
            met = [
                row if yes else row.negated() for row, (_, yes) in zip(asked, setup, strict=True)
            ]
            cone = unknowns.cone().meeting(*met)
            assert isinstance(cone, Cone)
            checker = partial(_rival_cost, self.study, unknowns, problem, cone)
            found = rivals_for(self.study, unknowns, problem, cone, checker, self.tally.notes)
            self.rivals = dict([*self.rivals.items(), ((graph, setup), found)][-_KEPT_RIVALS:])
        return self.rivals[graph, setup]

    def _run_plainly(self, unknowns: Unknowns, cone: Cone, kind: Callable[[Fraction], Any]) -> None:
        arguments = partial(unknowns.at, whole_if_possible(cone), kind)
        self.study.admit(problem := self.study.built(arguments()))
        problem.check(self.study.answer(self.study.built(arguments())))

    def _failure(self, error: Exception, problem: Problem[Any]) -> InvalidSolutionError:
        cause = str(error) if isinstance(error, RatiolabError) else repr(error)
        return InvalidSolutionError(
            f"{self.study.method.name} fails ({cause}) on an instance that has a solution:\n"
            + listing(problem)
        )


def _outside(error: Exception) -> Outside:
    return Outside(str(error) or type(error).__name__)


def _cost(study: Study, unknowns: Unknowns, problem: Problem[Any], solution: Solution) -> Form:
    # On a copy, since what the checker caches on one path need not hold on another.
    objective = study.symbolic_objective(copy.copy(problem), solution)
    if (form := form_of(objective, unknowns.length)) is None:
        raise InvalidSolutionError(f"the objective is {objective!r}, and no finite number")
    return form


def _rival_cost(
    study: Study, unknowns: Unknowns, problem: Problem[Any], cone: Cone, solution: Solution
) -> Form | None:
    try:
        return _cost(study, unknowns, problem, solution)
    except InvalidSolutionError:
        return None
    except (CannotFollow, clock.OutOfTime):
        raise
    except Exception as error:  # such as a KeyError, for a solution that leaves a client out

        def plainly(kind: Callable[[Fraction], Any]) -> None:
            study.built(unknowns.at(whole_if_possible(cone), kind)).check(solution)

        check_genuine(error, plainly, cone)
        return None
