"""The exact worst ratios at small sizes, for their section of docs/guarantees.md."""

import math
import re
from pathlib import Path

import networkx as nx

import ratiolab as rl
from ratiolab.workers import Lost, workers

PAGE = Path(__file__).parents[1] / "docs" / "guarantees.md"
NODES = nx.complete_graph(5)
GRAPHS = "every graph on 5 nodes"
WEIGHTS = [1, 2, 1, 2, 1]

SHAPES = [
    (rl.CenterAssignment(NODES, [0, 1], 3), "network", f"{GRAPHS}; 2 centres, L = 3", "assign"),
    (
        rl.BalancedCenters(NODES, 2, 3),
        "network",
        f"{GRAPHS}; k = 2, L = 3",
        "select-centers-16 select-centers-10 log-centers log-centers-repaired",
    ),
    (rl.BalancedCenters(NODES, 2), "network", f"{GRAPHS}; k = 2", "hochbaum-shmoys"),
    (
        rl.WeightedCenters(NODES, weights=WEIGHTS, budget=3, capacity=3),
        "network",
        f"{GRAPHS}; weights 1, 2, 1, 2, 1, budget 3, L = 3",
        "weighted-centers weighted-centers-repaired",
    ),
    (rl.DominatingSet(NODES, 1), "network", f"{GRAPHS}; radius 1", "greedy"),
    (rl.TolerantSet(NODES, 2), "network", f"{GRAPHS}; k = 2", "greedy"),
    (
        rl.MaxDelay([[1, 1], [1, 1]], "linear:1"),
        "distances",
        "any distances from 2 clients to 2 servers; the delay is the load",
        "bflow",
    ),
    (
        rl.SemiMatching(dict.fromkeys(range(3), (0, 1, 2)), p=math.inf),
        "edges",
        "every graph from 3 clients to 3 servers; p = ∞",
        "offline online",
    ),
    (rl.Orientation(NODES, p=math.inf), "network", f"{GRAPHS}; p = ∞", "peeling"),
]

SECTION = """## Exact worst ratios at small sizes

[`rl.worst_case`](worst-case.md) tries every instance of one shape, so these ratios are proved: none
is worse. Each link has the length 1. The "cases" are the graphs that have a solution and that the
method accepts, or the paths through its code.
`python -m benchmarks.exact_ratios` writes this section.

| problem | method | instances | worst ratio | bound there | cases |
| --- | --- | --- | --- | --- | --- |
{rows}

Of the papers' algorithms, only `bflow` is followed on unknown numbers.
The others are out of reach in these ways.

| methods | what cannot be unknown, and why |
| --- | --- |
| those above that take a graph | lengths, since shortest paths are found by compiled routines |
| `line-dp`, `matching` | distances and delays, which compiled routines work on |
| `online`, `peeling` | any p but 1 and ∞, where a ratio of norms is no fraction |
| `grid-min-sum`, `grid-centers` | positions, since a Euclidean distance is not linear |
| the replica methods | costs and demands, which compiled routines multiply and round |"""


def row(task):
    (shape, unknown, instances, _), method = task
    found = rl.worst_case(shape, method, unknown)
    assert found.complete
    bound = f"{found.bound:.4g}" + " (false)" * found.refuted
    cells = shape.name, f"`{method}`", instances, str(found.ratio), bound, f"{found.cases:,}"
    return f"| {' | '.join(cells)} |"


def tasks():
    return [(shape, method) for shape in SHAPES for method in shape[3].split()]


def section():
    with workers() as pool:
        rows = dict(pool.run(row, tasks()))
    if lost := [outcome for outcome in rows.values() if isinstance(outcome, Lost)]:
        raise SystemExit(lost[0].message)
    return SECTION.format(rows="\n".join(rows[index] for index in sorted(rows)))


if __name__ == "__main__":
    place = re.compile(r"(## Exact worst ratios.*?)?(?=## The real networks)", re.S)
    text = section() + "\n\n"
    PAGE.write_text(place.sub(lambda _: text, PAGE.read_text("utf-8"), count=1), "utf-8")
