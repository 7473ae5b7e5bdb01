"""Time and peak memory, each measurement in a process of its own."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path


class Unavailable(Exception):
    """A benchmark lacks its data or its peer; its section of the page is left as it is."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    value: object


def measure(prepare, *arguments, repeats=3):
    """Call `prepare(*arguments)` untimed, then time the function that it returns.

    The time is the best of the repeats, which leaves out compiling. The memory is the peak of
    the whole process, libraries and input included.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, prepare, arguments, repeats).result()


def _measured(prepare, arguments, repeats):
    work, seconds = prepare(*arguments), []
    for _ in range(repeats):
        started = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - started)
    # Not getrusage, whose peak a child inherits from its parent.
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return Measurement(min(seconds), int(peak) / 1024, value)


def instances():
    """The folder of public instances."""
    folder = Path(os.environ.get("RATIOLAB_BENCHMARKS", ""))
    if not (folder / "optima.csv").is_file():
        raise Unavailable("set RATIOLAB_BENCHMARKS to the folder of public instances")
    return folder
