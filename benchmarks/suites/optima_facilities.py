"""Uncapacitated facility location from the literature.

`exact` with a limit of 10 s on OR-Library's capa and capb, the M* instances of Kratica, Tošić,
Filipović and Ljubić, and Körkel and Ghosh's from UflLib. The published times are Fischetti, Ljubić
and Sinnl's, on four threads of CPLEX. The files are looked for in hard-benchmarks, beside the
folder RATIOLAB_BENCHMARKS.
"""

import csv
import re
import warnings

import ratiolab as rl
from benchmarks.measure import Unavailable, instances


def run():
    if not (table := instances().parent / "hard-benchmarks" / "optima.csv").is_file():
        raise Unavailable(f"there is no {table}")
    rl.solve(rl.FacilityLocation.uncapacitated([[0, 2, 2], [2, 0, 2]], [3, 3, 1]))  # compiles
    for row in csv.DictReader(table.read_text("utf-8").splitlines()):
        if row["problem"] == "uncapacitated-facility-location":
            with warnings.catch_warnings(action="ignore", category=rl.ReadingWarning):
                arguments = rl.read_arguments(table.parent / row["set"] / row["file"])
            result, value = (
                rl.solve(rl.FacilityLocation(**arguments), time_limit=10),
                float(row["value"]),
            )
            assert result.lower_bound <= value + 1e-3
            published = re.search(r"published_seconds=([\d.]+)", row["parameters"])
            yield {
                "instance": row["file"].partition(".")[0],
                "above published, %": round(100 * (result.objective / value - 1), 4) + 0.0,
                "gap, %": round(100 * (1 - result.lower_bound / result.objective), 4),
                "proved": "yes" if result.status == "optimal" else "no",
                "seconds": result.seconds,
                "published seconds": float(published[1]) if published else "",
            }


def totals(rows):
    proved = sum(row["proved"] == "yes" for row in rows)
    worst = max(row["above published, %"] for row in rows)
    return f"Of {len(rows)} files, {proved} are proved. The worst is {worst:g} % above its value."
