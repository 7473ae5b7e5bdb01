"""`hunt` and `assert_ratio`."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.errors import InputError
from ratiolab.harness.catalogue import Entry
from ratiolab.harness.hunting.ground import ground_of
from ratiolab.harness.hunting.judge import Judge
from ratiolab.harness.hunting.outcome import Hunt
from ratiolab.harness.hunting.search import Search
from ratiolab.harness.hunting.shrinking import shrink
from ratiolab.harness.method import Method, MethodLike, check_options, entry_named, find_method
from ratiolab.problems.arguments import real_number, whole_number

TIME_LIMIT = 10.0
"""Seconds, where neither limit is given."""

_SHRINKING = 0.2  # the share of the time that is kept for it
_SHRINKING_INSTANCES = 300, 2_000  # it gets as many again as the search, within this range


def hunt(
    problem: str,
    method: MethodLike,
    bound: float | None = None,
    *,
    time_limit: float | None = None,
    instances: int | None = None,
    seed: int = 0,
    size: int | None = None,
    given: Mapping[str, Any] | None = None,
    where: Callable[[Any], object] | None = None,
    patience: float = 30,
    progress: clock.Progress | None = None,
    **options: Any,
) -> Hunt:
    """Search small instances for a method's worst ratio, and shrink the worst one.

    It stops at the first finding: a ratio above the bound, an infeasible answer, a crash, or a
    false lower bound. Ctrl-C ends it with the worst instance so far.

    Args:
        problem: a name from `methods()`.
        method: a name, or a function from the problem to a solution, which may be in labels.
        bound: the ratio to attack; by default the method's guarantee, if it has one.
        time_limit: seconds; 10 unless `instances` is given.
        instances: how many to try before shrinking. Alone, it makes the hunt repeatable.
        size: the most nodes, clients or servers.
        given: arguments of the problem to hold still, such as {"capacity": None}.
        where: a test that instances must pass, beside the guarantee's assumptions.
        patience: seconds for one run on one instance.
        options: the method's own, such as `epsilon`.

    >>> import ratiolab as rl
    >>> found = rl.hunt("max-delay", "line-dp", bound=1, instances=2000)
    >>> found.finding, found.confirmed, found.problem.size
    ('violation', True, 2)
    """
    if not isinstance(problem, str):
        raise InputError(f"hunt takes a problem's name, not a {type(problem).__name__}")
    entry = entry_named(problem)
    if entry.generator is None:
        raise InputError(f"{problem} was registered without a generator, so a hunt has no start")
    found = find_method(entry, method)
    if method == "lp":
        raise InputError("lp gives a lower bound and no solution, so it has no ratio to hunt")
    check_options([found], options)
    if not isinstance(given, Mapping | None) or not (where is None or callable(where)):
        raise InputError("given must map arguments to values, and where must be a function")
    if time_limit is None:
        time_limit = TIME_LIMIT if instances is None else math.inf
    plan = Plan(
        problem,
        entry,
        method,
        None if bound is None else real_number(bound, "bound", least=1),
        real_number(time_limit, "time_limit", finite=False),
        math.inf if instances is None else whole_number(instances, "instances"),
        ground_of(problem).size if size is None else whole_number(size, "size", least=2),
        dict(given or {}),
        where,
        real_number(patience, "patience", least=0.001),
        options,
    )
    return plan.carry_out(whole_number(seed, "seed", least=0), progress)


@dataclass(frozen=True)
class Plan:
    """The checked arguments of a hunt."""

    problem: str
    entry: Entry
    method: MethodLike
    bound: float | None
    time_limit: float
    instances: float
    size: int
    given: dict[str, Any]
    where: Callable[[Any], object] | None
    patience: float
    options: dict[str, Any]

    def judge(self) -> Judge:
        method, own = find_method(self.entry, self.method), not isinstance(self.method, str)
        claim = self.bound, self.options, self.where, self.patience
        return Judge(self.entry, ground_of(self.problem), method, own, *claim)

    def carry_out(self, seed: int, progress: clock.Progress | None = None) -> Hunt:
        """One hunt in this process."""
        started, judge, note = time.perf_counter(), self.judge(), "stopped by Ctrl-C"
        search = Search(judge, np.random.default_rng(seed), self.size, self.given, self.instances)
        with (
            suppress(KeyboardInterrupt),
            clock.running(self.time_limit * (1 - _SHRINKING), progress) as timer,
        ):
            search.run()
            if search.worst is not None:
                # A late finding still gets its share.
                timer.deadline = max(timer.deadline, time.perf_counter())
                timer.deadline += self.time_limit * _SHRINKING
                search.limit = search.tried + np.clip(self.instances, *_SHRINKING_INSTANCES)
                shrink(search)
            note = ""
        if search.worst is None:
            if note:
                raise KeyboardInterrupt
            raise _nothing_judged(judge.method, search)
        trial = search.worst.trial
        return Hunt(
            trial.problem,
            judge.method.name,
            self.options,
            trial.result,
            trial.optimum,
            trial.ratio,
            trial.bound,
            trial.finding,
            trial.detail,
            trial.confirmed,
            seed,
            search.tried,
            judge.proved,
            judge.undecided,
            time.perf_counter() - started,
            pd.DataFrame(search.history, columns=["instances", "ratio"]),
            note,
        )


def _nothing_judged(method: Method, search: Search) -> InputError:
    """A hunt that judged nothing must not pass for one that found nothing."""
    reasons = [reason for reason, _ in search.judge.refusals.most_common(1)]
    cause = f"most often, {reasons[0]}" if reasons else "give it more time"
    return InputError(f"{method.name} was judged on none of {search.tried:,} instances; {cause}")


def assert_ratio(
    problem: str, method: MethodLike, bound: float | None = None, **arguments: Any
) -> Hunt:
    """For tests: raise AssertionError, showing the instance, if a hunt has any finding.

    It takes `hunt`'s arguments. Without a limit it tries 1,000 instances, so that it gives the
    same verdict on every machine.

    >>> import ratiolab as rl
    >>> _ = rl.assert_ratio("orientation", "peeling", 2, instances=100)
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    if arguments.get("time_limit") is None and arguments.get("instances") is None:
        arguments["instances"] = 1_000
    found = hunt(problem, method, bound, **arguments)
    if found.violated:
        raise AssertionError(f"{found.method}: {found.verdict()}\n{found.summary()}")
    if found.note == "stopped by Ctrl-C":
        raise KeyboardInterrupt
    if found.bound is None:
        raise InputError(f"{found.method} has no guarantee, so assert_ratio needs a bound")
    return found
