"""`worst_case`: check what is asked, search here or on workers, and confirm."""

import math
import random
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, overload

from ratiolab import clock
from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.basics.labels import counted, suggestion
from ratiolab.errors import InputError, RatiolabError, SolverError
from ratiolab.harness.catalogue import entry_for
from ratiolab.harness.method import MethodLike, check_options, entry_of, find_method
from ratiolab.hunting.ground import Ground, ground_of
from ratiolab.hunting.numbers import numbers_in
from ratiolab.problems.base import Problem
from ratiolab.workers import Lost, Pool, shippable
from ratiolab.workers import workers as pool_of
from ratiolab.worst_cases.climbing import Climb
from ratiolab.worst_cases.listing import incomplete
from ratiolab.worst_cases.outcome import WorstCase, WorstCases, written
from ratiolab.worst_cases.search import Search, Tally, Task
from ratiolab.worst_cases.study import Solutions, Study
from ratiolab.worst_cases.unknowns import READY, WEIGHTS, Graphs, resized
from ratiolab.worst_cases.witness import witness

Assumption = str | Callable[[Any], object]

_BETWEEN_REPORTS = 0.25  # seconds
_ALONE, _SHIFT = 1.0, 4.0  # seconds before workers start, and that each works between messages


@overload
def worst_case(
    instance: Problem[Any],
    method: MethodLike,
    unknown: str | Iterable[str],
    *,
    sizes: None = None,
    **arguments: Any,
) -> WorstCase: ...
@overload
def worst_case(
    instance: Problem[Any] | Sequence[Problem[Any]],
    method: MethodLike,
    unknown: str | Iterable[str],
    **arguments: Any,
) -> WorstCases: ...
def worst_case(
    instance: Problem[Any] | Sequence[Problem[Any]],
    method: MethodLike,
    unknown: str | Iterable[str],
    *,
    assume: Assumption | Iterable[Assumption] = (),
    solutions: Solutions | None = None,
    sizes: Iterable[int] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: clock.Progress | None = None,
    **options: Any,
) -> WorstCase | WorstCases:
    """A method's worst ratio over all instances of one shape, as a fraction and with proof.

    The method and the checker run unchanged on symbols, down every path that their comparisons
    allow. An exact LP gives the worst ratio of each path against each rival solution.

    Args:
        instance: gives the shape, and the arguments that are not unknown. A list gives a table.
        method: a name, or a function from the problem to a solution.
        unknown: the arguments whose numbers may be any reals of at least 0. For a graph it tries
            every graph on those nodes; "graph.weights" keeps the links.
        assume: "sorted" for the first unknown list, largest first; "metric" for unknown
            matrices; a function from an instance to whether it counts; or several of those.
        solutions: the rival solutions, or a function from the problem to them. By default they
            come from the model's integer variables.
        sizes: lengths for the first unknown argument, which give a table.
        time_limit: seconds for each size. At the limit or Ctrl-C, the ratio is a lower bound.
        workers, scheduler: as for `hunt`.
        options: the method's own.

    Raises:
        InputError: symbols cannot follow the code. The message has its line.
        InvalidSolutionError: the method fails on some instance, which the message shows.

    >>> import ratiolab as rl
    >>> shape = rl.MaxDelay([[1, 1]], congestion=[[1], [1]])  # one client, two servers
    >>> found = rl.worst_case(shape, "bflow", unknown=["distances", "congestion"])
    >>> found.ratio, found.complete
    (Fraction(2, 1), True)
    """
    names = [unknown] if isinstance(unknown, str) else list(unknown)
    assumed = [assume] if isinstance(assume, str) or callable(assume) else list(assume or ())
    if not (solutions is None or callable(solutions)):
        solutions = list(solutions)  # an iterator would serve only once
    shapes = [instance] if isinstance(instance, Problem) else instance
    if not isinstance(shapes, Sequence) or isinstance(shapes, str) or not shapes:
        raise InputError("worst_case takes an instance for its shape, or a list of instances")
    studies = [_study(shape, method, names, assumed, solutions, options) for shape in shapes]
    lengths = [shape.size for shape in shapes]
    if sizes is not None:
        lengths = [whole_number(size, "a size") for size in sizes]
        if len(shapes) > 1 or not lengths:
            raise InputError("sizes takes one instance, and at least one size")
        first, ground = names[0].removesuffix(WEIGHTS), studies[0].ground
        shapes = [resized(shapes[0], first, size, ground) for size in lengths]
        studies = [_study(shape, method, names, assumed, solutions, options) for shape in shapes]
    limit = None if time_limit is None else real_number(time_limit, "time_limit", finite=False)
    count = None if workers is None else whole_number(workers, "workers")
    found = []
    for study, size in zip(studies, lengths, strict=True):
        started, search = time.perf_counter(), Search(study, [Task(range(study.graphs.count))])
        interrupted = _run(search, limit, count, scheduler, progress)
        found.append(_outcome(search, names, assumed, size, started, interrupted))
        if interrupted:
            break
    return found[0] if isinstance(instance, Problem) and sizes is None else WorstCases(tuple(found))


def _study(
    shape: Problem[Any],
    method: MethodLike,
    names: list[str],
    assumed: list[Assumption],
    solutions: Solutions | None,
    options: dict[str, Any],
) -> Study:
    alone = isinstance(shape, Problem) and callable(method) and solutions is not None
    entry = entry_for(shape) if alone else entry_of(shape)
    found = find_method(entry, method)  # type: ignore[arg-type]
    check_options([found], options)
    if found.randomised or found.name == "lp":
        raise InputError(f"{found.name} gives no one solution for an instance; try a hunt")
    ground = Ground() if entry is None else ground_of(entry)
    if ground.power(shape) != 1:
        raise InputError("a ratio of such norms is no fraction; take p = 1 or infinity")
    graphs, numbers = _unknown(shape, names, ground)
    solutions = ground.solutions if solutions is None else solutions
    if numbers and entry is not None:
        if entry.built_in and (ground.symbolic is None or "max_distance" in shape.arguments()):
            raise InputError(
                f"symbols cannot follow {shape.name}, which turns `{numbers[0]}` into floats; "
                "only its graph can be unknown, unless you write it as a problem of your own"
            )
        if entry.model is None and solutions is None:
            raise InputError(f"{shape.name} has no model, so list its rivals with solutions=")
    if odd := [x for x in assumed if not callable(x) and x not in READY]:
        raise InputError(f'assume takes "sorted", "metric" or a function, not {odd[0]!r}')
    ready, predicates = [x for x in assumed if isinstance(x, str)], list(filter(callable, assumed))
    study = Study(
        shape, entry, ground, found, options, graphs, numbers, ready, predicates, solutions
    )
    for name in study.unknowns(graphs.count - 1).unmet.intersection(ready):
        needed = "a list of numbers" if name == "sorted" else "a matrix, or weights of links"
        raise InputError(f'"{name}" needs an unknown that is {needed}')
    return study


def _unknown(shape: Problem[Any], names: list[str], ground: Ground) -> tuple[Graphs, list[str]]:
    """The unknown graphs, and the arguments that hold unknown numbers."""
    arguments, bare = shape.arguments(), [str(name).removesuffix(WEIGHTS) for name in names]
    for name in bare or [""]:
        if name not in arguments:
            known = ", ".join(arguments)
            raise InputError(
                f"unknown: {name!r}{suggestion(name, arguments)} is not one of {known}"
            )
    graphs = Graphs.among([name for name in names if name in arguments], arguments, ground)
    full = arguments | graphs.numbered(graphs.count - 1)
    labelled = [name for name, table in graphs.tables.items() if not table.links]
    numbers = [name for name in bare if name not in labelled and numbers_in(name, full[name])]
    if idle := [name for name in bare if name not in (*numbers, *graphs.tables)]:
        raise InputError(
            f"unknown: `{idle[0]}` holds no numbers that could be unknown, nor any links"
        )
    return graphs, list(dict.fromkeys(numbers))


def _run(
    search: Search,
    limit: float | None,
    count: int | None,
    scheduler: str | None,
    progress: clock.Progress | None,
) -> bool:
    """Search until the end or the limit. True if Ctrl-C came first."""
    alone = scheduler is None and count in (None, 1)
    with suppress(KeyboardInterrupt):
        with suppress(clock.OutOfTime), clock.running(limit, progress):
            until = time.perf_counter() + (math.inf if alone else _ALONE)
            while search.waiting and time.perf_counter() < until:
                search.work(_BETWEEN_REPORTS)
                _report(search)
            if search.waiting:
                with pool_of(count, scheduler) as pool:
                    while search.waiting:
                        _share(search, pool)
        return False
    return True


def _report(search: Search) -> None:
    ratio, cases = written(search.tally.record.ratio), counted(search.tally.cases, "case")
    clock.report(f"worst ratio {ratio} in {cases}")


def _share(search: Search, pool: Pool) -> None:
    """One shift of the workers. Each takes some of the tasks, and returns those that are left."""
    clock.check()
    hands = min(pool.size, len(search.waiting))
    shares = [search.waiting[hand::hands] for hand in range(hands)]
    sent = replace(search, waiting=[], tally=Tally(search.tally.record))
    left = []
    for _, reply in pool.run(shippable(partial(_shift, sent, clock.remaining())), shares):
        if isinstance(reply, RatiolabError):
            raise reply
        if isinstance(reply, Lost):
            raise SolverError(f"a worker was lost: {reply.message}")
        search.tally.absorb(reply[0])
        left += reply[1]
        _report(search)
    search.waiting = left if search.tally.record.ratio < math.inf else []


def _shift(search: Search, seconds: float, tasks: list[Task]) -> Any:
    seed = hash(tasks[-1].branch and tasks[-1].branch.answers)  # or all workers would walk alike
    search.waiting, search.climb = tasks, Climb(random.Random(seed))
    try:
        with suppress(clock.OutOfTime), clock.running(seconds):
            search.work(_SHIFT)
    except RatiolabError as error:
        return error
    return search.tally, search.waiting


def _outcome(
    search: Search,
    names: list[str],
    assumed: list[Assumption],
    size: int,
    started: float,
    interrupted: bool,
) -> WorstCase:
    study, tally, complete = search.study, search.tally, not search.waiting
    if complete and not tally.cases:
        cause = tally.refusals.most_common(1)[0][0]
        raise InputError(f"{study.method.name} was judged on no instance; most often, {cause}")
    record = tally.record
    if complete and tally.positive and record.graph is None:
        raise InputError(f"no rival is ever as good as {study.method.name}, so some are missing")
    found = None if record.graph is None else witness(study, record)
    if found is not None and found.ratio > record.ratio and complete:
        raise incomplete(study, found.result.problem)
    stopped = "stopped by Ctrl-C" if interrupted else "stopped at the time limit"
    return WorstCase(
        study.shape if found is None else found.result.problem,
        study.method.name,
        record.ratio if found is None else max(record.ratio, found.ratio),
        complete,
        found and found.ratio,
        found and found.result,
        found and found.optimum,
        size,
        tuple(names),
        tuple(x if isinstance(x, str) else getattr(x, "__name__", "a function") for x in assumed),
        tally.cases,
        tally.refusals.total(),
        time.perf_counter() - started,
        "; ".join([*[stopped] * (not complete), *study.graphs.sizes(), *sorted(tally.notes)]),
    )
