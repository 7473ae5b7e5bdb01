"""Many instances × many methods, with each run kept the moment that it finishes."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from os import PathLike
from typing import Any, Unpack

import pandas as pd

from ratiolab import workers as pools
from ratiolab.clock import Progress
from ratiolab.harness.own_code import borrowing_path
from ratiolab.problems.base import Problem
from ratiolab.sweeping.experiment import Settings, grids_of
from ratiolab.sweeping.planning import Run, plan
from ratiolab.sweeping.running import libraries, perform
from ratiolab.sweeping.store import Store
from ratiolab.sweeping.table import judged, public


@borrowing_path()
def sweep(
    experiment: str | PathLike[str] | Iterable[Problem[Any]] | Mapping[str, Problem[Any]],
    *,
    database: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    progress: bool | Progress = True,
    **settings: Unpack[Settings],
) -> pd.DataFrame:
    """Run `exact` and other methods on every instance of a grid, and give a row per run.

    Args:
        experiment: a problem's name, a TOML file, or instances, which a mapping names.
        database: the SQLite file that keeps the runs. Those that it has are not done again.
        workers: how many local processes; by default one for each core.
        scheduler: the address of a Dask scheduler, whose workers are used instead.
        retry: do again the runs that failed, overran or were killed.
        progress: whether to report on standard error, or a function to call with each line.

    Keyword Args:
        load: Python files to run first, which register problems of your own.
        sizes, seeds: for the problem's generator. A number of seeds n means 0 to n - 1.
        datasets: networks or saved instances instead; names of files may hold `*`.
        reading: the keywords of `read_network`, for those files.
        parameters: of the generator, or with datasets of the problem. A list is swept.
        methods: names or functions; by default all but `mip` and `lp`.
        options: passed to the methods that take them. A list is swept.
        repeats: how many draws to make of each randomised method.
        polish: add each approximation followed by local search.
        time_limit: seconds for each run; 60 by default, or None for no limit.
        hard_limit: seconds after which a run is killed; by default 2 × time_limit + 30.

    These take precedence over a TOML file's. Ctrl-C ends the sweep, with the status `pending` in
    the rows that are left.

    >>> import ratiolab as rl
    >>> table = rl.sweep("server-mix", sizes=[3, 6], seeds=2, methods=["dp"], workers=1)
    >>> table.groupby("method")["ratio"].agg(["size", "max"]).to_dict("index")
    {'dp': {'size': 4, 'max': 1.0}, 'exact': {'size': 4, 'max': 1.0}}
    """
    grids = grids_of(experiment, settings)
    with _reporter(progress) as tell, closing(Store(database, create=True)) as store:
        earlier = store.run_keys()  # planning adds the runs that counting shows to be infeasible
        cells, runs = plan(grids, store, tell)
        missing = [run for run in runs if store.lacks(run.key, retry)]
        done = len(runs) - len(missing)
        reused = earlier & {run.key for run in runs} - {run.key for run in missing}
        kept = f", {len(reused):,} from before" if reused else ""
        tell(f"{done:,} of {len(runs):,} runs{kept}")
        if missing:
            with suppress(KeyboardInterrupt), pools.workers(workers, scheduler) as pool:
                for count, _ in enumerate(_performed(missing, pool, store, retry), done + 1):
                    tell(f"{count:,} of {len(runs):,} runs{kept}")
        return public(judged(cells, store))


def _performed(runs: list[Run], pool: pools.Pool, store: Store, retry: bool) -> Iterator[Run]:
    """Do the runs, and yield each once it is in the store."""
    for limit in dict.fromkeys(run.hard_limit for run in runs):
        sent: list[Run] = []
        tasks = _tasks((run for run in runs if run.hard_limit == limit), sent, store, retry)
        for index, outcome in pool.run(perform, tasks, limit):
            if isinstance(outcome, pools.Lost):
                outcome = {"status": outcome.cause, "note": outcome.message}
            store.add_run({"libraries": libraries()} | sent[index].fields() | outcome)
            yield sent[index]


def _tasks(runs: Iterable[Run], sent: list[Run], store: Store, retry: bool) -> Iterator[Any]:
    for run in runs:
        if store.lacks(run.key, retry):  # another sweep may have done it by now
            sent.append(run)
            yield run, store.instance(run.instance)


@contextmanager
def _reporter(progress: bool | Progress) -> Iterator[Progress]:
    """One line that is rewritten, or in a log a line now and then. A quick sweep says nothing."""
    if not isinstance(progress, bool):
        yield progress
        return
    live = sys.stderr.isatty() or "ipykernel" in sys.modules
    last, line, shown = time.monotonic(), "", ""

    def show(end: str) -> None:
        print(f"\r{line:<60}" if live else line, end=end, file=sys.stderr, flush=True)

    def tell(text: str) -> None:
        nonlocal last, line, shown
        line = text
        if progress and time.monotonic() - last > (0.25 if live else 5):
            last, shown = time.monotonic(), text
            show("" if live else "\n")

    try:
        yield tell
    finally:
        if shown and (live or shown != line):
            show("\n")
