"""Record a release for `test_released.py`: `python -m tests.released.record COMMIT`.

Run it with that commit installed. It writes a folder of that name, and never an existing one.
"""

import json
import sqlite3
import sys
import textwrap
from contextlib import chdir, closing, suppress
from pathlib import Path

import numpy as np

import ratiolab as rl
from tests.released.interface import interface, small

EXPERIMENT = """version = 1
time_limit = 30
hard_limit = 120

[[sweep]]
problem = "server-mix"
sizes = [3]
seeds = [0, 2]
methods = ["fptas"]
options = { epsilon = [0.5, 0.1] }

[[sweep]]
problem = "balanced-centers"
datasets = ["links.csv"]
reading = { directed = false }
parameters = { k = [1, 2] }
methods = ["hochbaum-shmoys"]
polish = true

[[sweep]]
datasets = ["instances/orient*.json"]
"""


def compact(found):
    """What all subcommands of a command share stands once, under `*`, and so do equal lists."""
    for group in [key for key in found if key.startswith("$") and len(key.split()) == 3]:
        if keys := [key for key in found if key.startswith(f"{group} ")]:
            found[f"{group} *"] = [w for w in found[keys[0]] if all(w in found[k] for k in keys)]
            found |= {k: [w for w in found[k] if w not in found[f"{group} *"]] for k in keys}
    alike = {}
    for key, words in sorted(found.items()):
        alike.setdefault("; ".join(words), []).append(key)
    lines = (f"{' | '.join(keys)}: {words}" for words, keys in alike.items())
    style = {"subsequent_indent": "    ", "break_on_hyphens": False}
    return "".join(textwrap.fill(line, 100, **style) + "\n" for line in lines)


def proved(problems):
    """Every problem that has proofs, and instances whose proofs have the other kinds of step."""
    yield from ((name, small(name), "exact") for name in problems)
    yield "rival", small("max-delay"), "bflow"
    for name, size, parameters in [
        ("balanced-centers", 30, {"k": 4, "capacity": 8}),
        ("balanced-centers", 20, {"k": 3, "capacity": None, "outliers": 2}),
        ("dominating-set", 40, {}),
        ("facility-location", 14, {}),
        ("max-delay", 30, {}),
        ("maximal-covering", 40, {}),
        ("p-dispersion", 30, {}),
        ("p-median", 16, {"k": 4, "capacity": 25}),
    ]:
        label = "-".join([name, str(size)])
        yield label, rl.generate(name, size=size, seed=2, **parameters), "exact"
    rng = np.random.default_rng(3)
    towns, demand = rl.Network.from_points(rng.integers(0, 50, (12, 2))), rng.integers(3, 9, 12)
    tight = {"k": 3, "demand": demand, "capacity": int(demand.sum()) // 3 + 1}
    yield "packed-centers", rl.BalancedCenters(towns, **tight), "exact"
    yield "packed-medians", rl.PMedian(towns, **tight), "exact"


def record_proofs(problems):
    Path("proofs").mkdir()
    intervals = {}
    for label, problem, method in proved(problems):
        with suppress(rl.NotApplicableError):
            rl.solve(problem, method, proof=(path := f"proofs/{label}.json"))
            verdict = rl.verify(path)
            intervals[label] = [verdict.lower, verdict.upper, verdict.rival]
    Path("proofs.json").write_text(json.dumps(intervals, indent=1) + "\n")


def record_results(problems):
    Path("results").mkdir()
    for name in problems:
        rl.save(rl.solve(small(name)), f"results/{name}.json")
    rl.save(rl.compare(small("balanced-centers")), "comparison.json")
    rl.save(rl.tradeoff(small("balanced-centers"), k=[1, 2, 3]), "curve.json")


def record():
    problems = list(rl.methods()["problem"].unique())
    Path("interface.txt").write_text(compact(interface(problems)), "utf-8")
    for name in problems:
        rl.save(small(name), f"instances/{name}.json", optimum=rl.solve(small(name)).objective)
    record_proofs(problems)
    record_results(problems)
    rl.save(rl.hunt("max-delay", "bflow", size=3, time_limit=3), "hunt.json")
    Path("links.csv").write_text("source,target,length\na,b,1\nb,c,2\nc,d,4\n")
    Path("experiment.toml").write_text(EXPERIMENT)
    rl.sweep("experiment.toml", database="results.db", workers=1).to_csv("results.csv", index=False)
    with closing(sqlite3.connect("results.db")) as db:
        marks = [
            (mark, *db.execute(f"PRAGMA {mark}").fetchone())
            for mark in ("application_id", "user_version")
        ]
        lines = [*(f"PRAGMA {mark} = {value};" for mark, value in marks), *db.iterdump()]
    Path("results.sql").write_text("\n".join(lines) + "\n", "utf-8")
    Path("results.db").unlink()


if __name__ == "__main__":
    (folder := Path(__file__).parent / sys.argv[1]).joinpath("instances").mkdir(parents=True)
    with chdir(folder):
        record()
