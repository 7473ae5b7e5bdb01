"""The exact searches, beside the release d6ea6da: `python -m benchmarks.beside_release`.

It takes the suites' rows for published optima, medians, facilities, max-delay and maximal
covering, with their limits. The two versions take turns at each row, each in a process of its
own. Rows that the release is far from proving are left out, since both would take the whole limit.
The ratio is the geometric mean of our time ÷ the release's.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
import warnings
from collections import defaultdict
from functools import partial

import ratiolab as rl
from benchmarks import medians, published
from benchmarks.cp_sat import in_square
from benchmarks.measure import ROOT, instances, released

OPEN = {
    "u1817": {40, 90},
    "pcb3038": {20, 30, 40, 50, 100, 150, 200, 250, 300, 350, 400},
    "fl1400": {200, 300, 400, 500},
    "NewYork": {70, 80, 90, 100},
    "Kings": {50, 60, 70, 80, 90},
}


def is_open(row, k):
    return int(k) in OPEN.get(row["file"].partition(".")[0], ())


def cases():
    """The table's name, a function that builds the instance, and its limit."""
    return [*center_cases(), *other_cases()]


def center_cases():
    for row in published.rows("p-center"):
        hard = row["file"].partition(".")[0] in ("u1060", "u1817", "pcb3038")
        if (hard or row["status"] == "optimal") and not is_open(row, row["p"]):
            name, limit = (
                "p-center, hard" if hard else "p-center",
                10 if row["set"] == "pmed" else 60,
            )
            yield name, partial(published.instance, row), limit
    for row in published.rows("balanced-k-center"):
        yield "balanced k-center", partial(published.instance, row), 60
    for row in published.rows("capacitated-p-center"):
        if row["status"] == "optimal" or row["file"].startswith("SJC"):
            yield "capacitated p-center", partial(published.instance, row), 60


def other_cases():
    for row in medians.rows("pmed", "rl1304", "fl1400"):
        if not (is_open(row, row["p"]) or row["problem"] == "20"):
            name = "capacitated p-median" if row["set"] == "pmedcap" else "p-median"
            yield name, partial(medians.instance, row), 60
    folder = instances().parent / "hard-benchmarks"
    for row in csv.DictReader((folder / "optima.csv").read_text("utf-8").splitlines()):
        given = dict(x.split("=") for x in row["parameters"].split(";") if "=" in x)
        path = folder / row["set"] / row["file"]
        if row["problem"] == "maximal-covering" and not is_open(row, given["p"]):
            yield "maximal covering", partial(covering, path, given), 60
        elif row["problem"] == "capacitated-facility-location":
            yield "capacitated facilities", partial(facilities, path, given.get("capacity", 0)), 15
        elif row["problem"] == "uncapacitated-facility-location" and "500" not in row["file"]:
            yield "uncapacitated facilities", partial(facilities, path), 10
    for n in 100, 200:
        for seed in range(10):
            yield "max-delay", partial(in_square, n, 10, seed // 2, seed % 2), 10


def covering(path, given):
    network = rl.read_network(path)
    return rl.MaximalCovering(network, int(given["p"]), float(given["radius"]), **network.defaults)


def facilities(path, capacity=None):
    sizes = (
        {"servers_per_site": 1, "capacity": int(capacity) or None} if capacity is not None else {}
    )
    return rl.FacilityLocation(**rl.read_arguments(path, **sizes))


def serve():
    """In each version's process: solve the rows that are asked for."""
    warnings.simplefilter("ignore", rl.ReadingWarning)
    listed, compiled = list(cases()), set()
    for line in sys.stdin:
        name, build, limit = listed[int(line)]
        for _ in range(2 * (name not in compiled)):
            rl.solve(build(), time_limit=2)
        compiled.add(name)
        result = rl.solve(build(), time_limit=limit)
        print(
            json.dumps([result.status == "optimal", result.seconds, result.objective]), flush=True
        )


def server(root):
    command = [sys.executable, "-c", "from benchmarks.beside_release import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(root / "src"), str(ROOT)])}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=environment, **pipes)


def ask(process, row):
    print(row, file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def run():
    tables = defaultdict(list)
    with released("d6ea6da") as release, server(ROOT) as ours, server(release) as theirs:
        for row, (name, _, _) in enumerate(cases()):
            now, before = ask(ours, row), ask(theirs, row)
            assert not (now[0] and before[0]) or abs(now[2] - before[2]) <= 2e-6 * now[2], row
            print(name, row, now, before, flush=True)
            tables[name].append((now, before))
    for name, pairs in tables.items():
        yield {
            "table": name,
            "rows": len(pairs),
            "proved": sum(now[0] for now, _ in pairs),
            "by the release": sum(before[0] for _, before in pairs),
            "seconds": sum(now[1] for now, _ in pairs),
            "the release's": sum(before[1] for _, before in pairs),
            "ratio": statistics.geometric_mean(now[1] / before[1] for now, before in pairs),
        }


def totals(rows):
    count, ours, theirs = (
        sum(x[key] for x in rows) for key in ("rows", "proved", "by the release")
    )
    ratio = statistics.geometric_mean(x["ratio"] for x in rows for _ in range(x["rows"]))
    return f"Of {count} rows, we prove {ours} and the release {theirs}. The ratio is {ratio:.2f}."


if __name__ == "__main__":
    print(*(tables := list(run())), totals(tables), sep="\n")
