"""Independent hunts on several workers, of which the worst is kept."""

import math
import time
from collections import Counter
from dataclasses import replace
from functools import partial

from ratiolab import clock
from ratiolab.errors import InputError, SolverError
from ratiolab.hunting.outcome import Hunt
from ratiolab.hunting.plan import Plan
from ratiolab.hunting.survey import Survey
from ratiolab.workers import Lost, shippable, workers


def in_parallel(
    plan: Plan, seed: int, count: int | None, scheduler: str | None, progress: clock.Progress | None
) -> Hunt:
    """Under a time limit the first finding ends them all. Without one, it is repeatable."""
    started, timed = time.perf_counter(), plan.time_limit < math.inf
    task = shippable(partial(_carried_out, plan))
    hunts: list[Hunt] = []
    lost = []
    with workers(count, scheduler) as pool:
        seeds = range(seed, seed + (count or pool.size))
        hard_limit = 2 * plan.time_limit + 3 * plan.patience if timed else None
        for index, outcome in pool.run(task, seeds, time_limit=hard_limit):
            if isinstance(outcome, InputError):
                raise outcome
            if isinstance(outcome, Lost):
                lost.append(f"the hunt with seed {seeds[index]} was lost: {outcome.message}")
                continue
            hunts.append(outcome)
            if progress is not None:
                progress(f"{len(hunts)} of {len(seeds)} hunts are done")
            if timed and outcome.violated and not plan.keep_going:
                break
    if lost and not any(found.violated for found in hunts):
        raise SolverError(min(lost))  # what took a worker down may well be the finding
    worst = max(hunts, key=partial(_badness, by_ratio=plan.keep_going))
    survey = Survey()
    for found in hunts:
        survey.absorb(found.survey)
    return replace(
        worst,
        survey=survey,
        refusals=dict(sum((Counter(found.refusals) for found in hunts), Counter()).most_common()),
        instances=sum(found.instances for found in hunts),
        proved=sum(found.proved for found in hunts),
        undecided=sum(found.undecided for found in hunts),
        seconds=time.perf_counter() - started,
        note="; ".join([f"{len(hunts)} of {len(seeds)} hunts finished", *sorted(lost)]),
    )


def _carried_out(plan: Plan, seed: int) -> Hunt | InputError:
    try:
        return plan.carry_out(seed)
    except InputError as error:
        return error


def _badness(found: Hunt, by_ratio: bool) -> tuple[float, ...]:
    """Of two findings the smaller is the more useful, unless it is the ratio that is wanted."""
    ratio, small = round(found.ratio or 0, 10), -found.problem.size
    order = (small, ratio) if found.violated and not by_ratio else (ratio, small)
    return found.violated, *order, -found.seed
