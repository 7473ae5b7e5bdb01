"""Hunts on the built-in problems, beside release 0.1.0.

For each guarantee that both have, three seeds hunt for 4 s each. "Seconds to" is the median time
until the worst ratio that the release lists in its docs/guarantees.md; it is blank where that ratio
is 1, and inf where two seeds of three fell short. The release is taken from the git history.
"""

import json
import math
import os
import re
import statistics
import subprocess
import sys

from benchmarks.measure import ROOT, released

HUNTS = """
import json, math, sys
import ratiolab as rl

problem, method, target = sys.argv[1], sys.argv[2], float(sys.argv[3])
rl.hunt(problem, method, seed=9, instances=10 if problem == "area-partition" else 150)  # compiles
for seed in range(3):
    found = rl.hunt(problem, method, seed=seed, time_limit=4, keep_going=True)
    rate = found.instances / found.seconds
    reached = found.history.instances[found.history.ratio >= target * (1 - 5e-4)]
    print(json.dumps([rate, min(reached, default=math.inf) / rate, found.ratio]))
"""


def medians(root, *claim):
    environment = os.environ | {"PYTHONPATH": str(root / "src")}
    lines = subprocess.check_output([sys.executable, "-c", HUNTS, *claim], env=environment)
    return [statistics.median(x) for x in zip(*map(json.loads, lines.splitlines()), strict=True)]


def run():
    with released("18deaae") as release:
        page = (release / "docs" / "guarantees.md").read_text("utf-8")
        for claim in re.findall(r"^\| ([\w-]+) \| `([\w-]+)` \|.*?\[([\d.]+)\]\(worst", page, re.M):
            (rate, soon, worst), (old_rate, late, old_worst) = (
                medians(root, *claim) for root in (ROOT, release)
            )
            times = {"seconds to": soon, "release's seconds": late} if claim[2] != "1" else {}
            yield {
                "problem": claim[0],
                "method": f"`{claim[1]}`",
                "instances a second": rate,
                "÷ release's": rate / old_rate,
                "worst ratio": worst,
                "release's worst": old_worst,
                **times,
            }


def totals(rows):
    gains = [row["÷ release's"] for row in rows]
    timed = [(row["seconds to"], row["release's seconds"]) for row in rows if "seconds to" in row]
    now, before = (sum(map(math.isfinite, side)) for side in zip(*timed, strict=True))
    return (
        f"Hunts try {min(gains):.1f} to {max(gains):.1f} times as many instances a second, "
        f"{statistics.geometric_mean(gains):.1f} in the geometric mean. They reach {now} of the "
        f"{len(timed)} ratios in time, and the release's reach {before}."
    )
