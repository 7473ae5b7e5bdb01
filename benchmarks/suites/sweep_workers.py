"""Two workers against one.

A whole call of `sweep` on `max-delay` instances of 20 and 24 clients, with `exact`, `bflow` and
`mip`, into a new SQLite file. The time is by the wall clock and includes building the instances and
starting the workers. The tables are checked to be the same. The last row sweeps again into the
finished file.
"""

import tempfile
import time
from pathlib import Path

import ratiolab as rl

GRID = {"sizes": [20, 24], "methods": ["bflow", "mip"], "progress": False}
SEEDS = 30


def timed(database, workers):
    started = time.perf_counter()
    table = rl.sweep("max-delay", **GRID, seeds=SEEDS, database=database, workers=workers)
    return time.perf_counter() - started, table.drop(columns="seconds")


def run():
    rl.sweep("max-delay", **GRID, workers=1)  # compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        measured = {
            "1": timed(Path(folder) / "one.db", 1),
            "2": timed(Path(folder) / "two.db", 2),
            "2, nothing missing": timed(Path(folder) / "two.db", 2),
        }
    alone, expected = measured["1"]
    assert set(expected["verdict"]) == {"holds"}
    for workers, (seconds, table) in measured.items():
        assert table.equals(expected)
        yield {
            "workers": workers,
            "runs": len(table),
            "seconds": seconds,
            "runs a second": len(table) / seconds,
            "throughput ÷ one worker's": alone / seconds,
        }
