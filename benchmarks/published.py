"""Published radii, and `exact` beside them."""

import csv
import json
import tempfile
from pathlib import Path

import ratiolab as rl
from benchmarks.measure import instances
from ratiolab.harness.instances import to_data
from ratiolab.harness.proving import proof_of

ROUNDING = {"euclid-nint": "nearest", "euclid-2dp": "none"}


def rows(problem, **where):
    """The rows of optima.csv for a problem, with their parameters spread out."""
    with (instances() / "optima.csv").open(encoding="utf-8") as file:
        found = [row for row in csv.DictReader(file) if row["problem"] == problem]
    for row in found:
        row.update(part.split("=") for part in row["parameters"].split(";") if "=" in part)
    return [row for row in found if where.items() <= row.items()]


def instance(row):
    """The row's instance. The capacitated p-center literature lets a centre be served elsewhere."""
    options = {}
    if row["set"] == "tsplib":
        options = {"metric": "euclidean", "rounding": ROUNDING[row["dist"]]}
    network = rl.read_network(instances() / row["set"] / row["file"], **options)
    if row["set"] == "cpcp":
        return rl.BalancedCenters(network, **network.defaults, self_serving=False)
    capacity = int(row["L_incl_centre"]) if "k" in row else None
    return rl.BalancedCenters(network, int(row.get("k") or row["p"]), capacity)


def attempt(row, time_limit):
    """A row of the table. It stops the benchmark if the result contradicts the published value."""
    problem, published = instance(row), float(row["value"])
    result = rl.solve(problem, time_limit=time_limit)
    assert result.lower_bound <= published + 0.006, f"{row} is refuted: {result}"
    beaten = result.objective < published - 0.006  # some values are rounded to two decimals
    assert not beaten or row["status"] != "optimal", f"{row} is beaten: {result}"
    assert not beaten or verified(result).upper < published
    return {
        "instance": row["file"],
        "k": problem.k,
        **({"capacity": problem.capacity} if "k" in row else {}),
        "published": f"{published:g}",
        "found": f"{result.objective:.6g}",
        "lower bound": f"{result.lower_bound:.6g}",
        "above published, %": round(100 * (result.objective / published - 1), 2) + 0.0,
        "proved": "yes" if result.status == "optimal" else "no",
        "seconds": result.seconds,
    }


def verified(result):
    """What the checker makes of the result's solution. A published value is beaten only by that."""
    with tempfile.TemporaryDirectory() as folder:
        proof = proof_of(result, None, 0)[0] | {"instance": to_data(result.problem)}
        (path := Path(folder) / "proof.json").write_text(json.dumps(proof))
        return rl.verify(path)


def tally(table):
    """How many rows were proved and matched, in a sentence."""
    proved = [row["seconds"] for row in table if row["proved"] == "yes"]
    matched = sum(row["above published, %"] <= 0 for row in table)
    return (
        f"Of {len(table)} rows, {len(proved)} are proved and {matched} are matched. The median "
        f"proof takes {sorted(proved)[len(proved) // 2]:.2f} s and the slowest {max(proved):.1f} s."
    )
