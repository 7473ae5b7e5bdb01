"""Time and peak memory, each measurement in a process of its own."""

import io
import multiprocessing
import os
import subprocess
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]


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


@contextmanager
def released(commit):
    """A folder with that commit's files, from the git history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise Unavailable("it needs the git history")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def instances():
    """The folder of public instances."""
    folder = Path(os.environ.get("RATIOLAB_BENCHMARKS", ""))
    if not (folder / "optima.csv").is_file():
        raise Unavailable("set RATIOLAB_BENCHMARKS to the folder of public instances")
    return folder
