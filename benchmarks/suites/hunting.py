"""Hunts on the built-in problems.

For each guarantee, three seeds hunt for 2 s each from the usual starts. The table has medians.
"Known" is the worst ratio in [Guarantees](guarantees.md), whose hunts are far longer.
"""

import re
import statistics

import ratiolab as rl
from benchmarks.measure import ROOT


def run():
    page = (ROOT / "docs" / "guarantees.md").read_text("utf-8")
    claims = re.findall(r"^\| ([\w-]+) \| `([\w-]+)` \|.*?\[([\d.]+)\]\(worst", page, re.M)
    for problem, method, known in claims:
        rl.hunt(problem, method, seed=9, instances=10 if "area" in problem else 100)  # compiles
        hunts = [rl.hunt(problem, method, seed=x, time_limit=2, keep_going=True) for x in range(3)]
        yield {
            "problem": problem,
            "method": f"`{method}`",
            "instances a second": statistics.median(x.instances / x.seconds for x in hunts),
            "worst ratio": statistics.median(x.ratio for x in hunts),
            "known": float(known),
        }


def totals(rows):
    rate = statistics.median(row["instances a second"] for row in rows)
    reached = sum(row["worst ratio"] >= row["known"] * (1 - 5e-4) for row in rows)
    return (
        f"The median hunt tries {rate:,.0f} instances a second. "
        f"Of {len(rows)} known ratios, {reached} are reached."
    )
