"""`hunt` and `assert_ratio`."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ratiolab import clock
from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.errors import InputError
from ratiolab.harness.catalogue import load
from ratiolab.harness.method import MethodLike, check_options, entry_named, find_method
from ratiolab.hunting.ground import Ground, Start, ground_of
from ratiolab.hunting.outcome import Hunt
from ratiolab.hunting.parallel import in_parallel
from ratiolab.hunting.plan import INTERRUPTED, Plan
from ratiolab.problems.base import Problem
from ratiolab.solvers.method import as_ratio

TIME_LIMIT = 10.0
"""Seconds, where neither limit is given."""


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
    starts: Start | Iterable[Start] = (),
    variants: bool | Iterable[str] | None = None,
    keep_going: bool = False,
    patience: float = 30,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: clock.Progress | None = None,
    **options: Any,
) -> Hunt:
    """Search small instances for a method's worst ratio, and shrink the worst one.

    It stops at the first finding: a ratio above the bound, an infeasible answer, a crash, or a
    false lower bound. Ctrl-C ends it with the worst instance so far.

    Args:
        problem: a name from `methods()`.
        method: a name, or a function from the problem to a solution, which may be in labels.
            "lp" hunts for the integrality gap.
        bound: the ratio to attack; by default the method's guarantee, if it has one.
        time_limit: seconds; 10 unless `instances` is given.
        instances: how many to try before shrinking. Alone, it makes the hunt repeatable.
        size: the most nodes, clients or servers.
        given: arguments of the problem to hold still, such as {"capacity": None}.
        where: a test that instances must pass, beside the guarantee's assumptions.
        starts: instances of your own to start from, or functions like the problem's generator.
        variants: the problem's variants to include, by name, or True for all. By default a
            built-in method meets all that it takes, and a function of your own meets none.
        keep_going: go on past a violation, to see how large the ratio gets.
        patience: seconds for one run on one instance.
        workers: run this many hunts at once, with seeds from `seed` on, and keep the worst.
        scheduler: the address of a Dask scheduler to run them; by default one for each thread.
        options: the method's own, such as `epsilon`, or `repeats` if it is randomised.

    >>> import ratiolab as rl
    >>> found = rl.hunt("max-delay", "line-dp", bound=1, instances=2000)
    >>> found.finding, found.confirmed, found.problem.size
    ('violation', True, 2)
    """
    if not isinstance(problem, str):
        raise InputError(f"hunt takes a problem's name, not a {type(problem).__name__}")
    entry = entry_named(problem)
    found, kind = find_method(entry, method), load(entry.problem)
    ground, starts = ground_of(entry), _checked_starts(starts, kind)
    if entry.generator is None and not (starts or ground.starts):
        raise InputError(f"{problem} was registered without a generator, so a hunt needs starts=")
    if bound is not None:
        maximised = kind.sense == "max"
        bound = as_ratio(real_number(bound, "bound", least=0 if maximised else 1), maximised)
    check_options([found], options)
    if not isinstance(given, Mapping | None) or not (where is None or callable(where)):
        raise InputError("given must map arguments to values, and where must be a function")
    if time_limit is None:
        time_limit = TIME_LIMIT if instances is None else math.inf
    plan = Plan(
        problem,
        entry,
        method,
        bound,
        real_number(time_limit, "time_limit", finite=False),
        math.inf if instances is None else whole_number(instances, "instances"),
        ground.size if size is None else whole_number(size, "size", least=2),
        dict(given or {}),
        where,
        bool(keep_going),
        real_number(patience, "patience", least=0.001),
        options,
        starts,
        _checked_variants(isinstance(method, str) if variants is None else variants, ground),
    )
    seed = whole_number(seed, "seed", least=0)
    count = None if workers is None else whole_number(workers, "workers")
    if scheduler is None and count in (None, 1):
        return plan.carry_out(seed, progress)
    return in_parallel(plan, seed, count, scheduler, progress)


def _checked_starts(starts: Any, kind: type[Problem[Any]]) -> list[Start]:
    listed = list(starts) if isinstance(starts, Iterable) else [starts]
    for start in listed:
        if not (isinstance(start, kind) or callable(start)):
            raise InputError(f"a start must be a {kind.__name__} or a function, not {start!r:.60}")
    return listed


def _checked_variants(variants: bool | Iterable[str], ground: Ground) -> list[str]:
    if isinstance(variants, bool):
        return list(ground.variants) * variants
    listed = [variants] if isinstance(variants, str) else list(variants)
    if unknown := [name for name in listed if name not in ground.variants]:
        known = ", ".join(ground.variants) or "none"
        raise InputError(f"there is no variant {unknown[0]!r} to hunt; there are {known}")
    return listed


def assert_ratio(
    problem: str, method: MethodLike, bound: float | None = None, **arguments: Any
) -> Hunt:
    """For tests: raise AssertionError, showing the instance, if a hunt has any finding.

    It takes `hunt`'s arguments. Without a limit it is a minute's hunt. With `instances` alone
    it gives the same verdict on every machine.

    >>> import ratiolab as rl
    >>> _ = rl.assert_ratio("orientation", "peeling", 2, instances=100)
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    if arguments.get("time_limit") is None and arguments.get("instances") is None:
        arguments["time_limit"] = 60
    found = hunt(problem, method, bound, **arguments)
    if found.violated:
        raise AssertionError(f"{found.method}: {found.verdict()}\n{found.summary()}")
    if found.note == INTERRUPTED:
        raise KeyboardInterrupt
    if found.bound is None:
        raise InputError(f"{found.method} has no guarantee, so assert_ratio needs a bound")
    return found
