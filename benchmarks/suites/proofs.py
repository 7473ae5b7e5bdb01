"""Proofs: writing and checking them.

`solve(proof=...)` with a limit of 60 s, which includes solving, and then `verify`. The sets are the
p-center rows on the pmed graphs, the balanced k-center rows, the facility location files Kcapmo and
Kcapmp, and max-delay on 100 clients and 10 servers in a square. A row is closed if the verified
interval is within the result's tolerance. The size is that of the gzipped file, instance included.
Each row is also solved without a proof, and the ratio is the time with the proof ÷ that time.
"""

import statistics
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import ratiolab as rl
from benchmarks import published
from benchmarks.cp_sat import in_square
from benchmarks.measure import instances


def cases():
    """Each has a function that builds it, so that no run finds the distances worked out."""
    for row in published.rows("p-center", set="pmed"):
        yield "p-center", row["file"], partial(published.instance, row), float(row["value"])
    for row in published.rows("balanced-k-center"):
        name = f"{row['file']}, k = {row['k']}, L = {row['L_incl_centre']}"
        yield "balanced", name, partial(published.instance, row), float(row["value"])
    for file in sorted(instances().parent.glob("hard-benchmarks/kratica/Kcapm[op]*")):
        with warnings.catch_warnings(action="ignore", category=rl.ReadingWarning):
            problem = partial(rl.FacilityLocation, **rl.read_arguments(file))
        yield "facilities", file.name.partition(".")[0], problem, None
    for seed in range(5):
        yield "max-delay", f"seed {seed}", partial(in_square, 100, 10, seed), None


def run():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json.gz"
        for name in "balanced-centers", "facility-location", "max-delay":
            rl.solve(rl.generate(name), proof=path)  # compiles
        for kind, name, build, value in cases():
            problem, plain = build(), build()
            before = time.perf_counter()
            rl.solve(plain, time_limit=60)
            started = time.perf_counter()
            result = rl.solve(problem, proof=path, time_limit=60)
            written = time.perf_counter()
            interval = rl.verify(path)
            checked = time.perf_counter()
            assert value is None or interval.lower <= value <= interval.upper, name
            closed = interval.lower >= interval.upper * (1 - result.tolerance)
            yield {
                "set": kind,
                "instance": name,
                "lower": f"{interval.lower:.10g}",
                "upper": f"{interval.upper:.10g}",
                "closed": "yes" if closed else "no",
                "kB": path.stat().st_size / 1000,
                "writing": written - started,
                "÷ without": (written - started) / (started - before),
                "checking": checked - written,
            }


def _ratio(rows):
    return f"{statistics.median(row['÷ without'] for row in rows):.2f}"


def totals(rows):
    lines = [
        "| set | closed | largest kB | writing: median, longest | checking: median, longest | "
        "ratio: median |",
        "| --- | --- | --- | --- | --- | --- |",
    ]
    for kind in dict.fromkeys(row["set"] for row in rows):
        own = [row for row in rows if row["set"] == kind]
        closed = f"{sum(row['closed'] == 'yes' for row in own)} of {len(own)}"
        times = [[row[part] for row in own] for part in ("writing", "checking")]
        spans = " | ".join(f"{statistics.median(x):.2f}, {max(x):.1f}" for x in times)
        largest, ratio = max(row["kB"] for row in own), _ratio(own)
        lines.append(f"| {kind} | {closed} | {largest:,.0f} | {spans} | {ratio} |")
    lines += ["", f"Over all rows the median ratio is {_ratio(rows)}."]
    short = "; ".join(row["instance"] for row in rows if row["closed"] == "no")
    return "\n".join(lines) + (f"\n\nThese fell short: {short}." if short else "")
