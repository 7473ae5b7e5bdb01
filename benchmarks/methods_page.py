"""Write docs/methods.md from the catalogue: `python -m benchmarks.methods_page`."""

from pathlib import Path

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE

PAGE = Path(__file__).parents[1] / "docs" / "methods.md"
HEAD = """# Problems, methods and bounds

Suppose that twelve towns need three centres, and that you would trade the best plan for a quick
one. The table below gives `hochbaum-shmoys` the *bound* 2. That is a promise: its longest trip is
never more than twice the optimum's.

```pycon
>>> import ratiolab as rl
>>> problem = rl.BalancedCenters(rl.read_network("data/towns-links.csv"), k=3)
>>> rl.solve(problem, "hochbaum-shmoys").objective, rl.solve(problem).objective
(18.0, 11.0)
```

Here the *ratio* is 18 ÷ 11. Where a problem maximises, the ratio is the optimum ÷ the objective.

Every problem also has the methods `exact`, `mip` and `lp`, and those marked † take
[`polish=True`](solving.md). Each links to its own page, which explains the symbols and the
assumptions. You may know it by [another name](names.md). `ratiolab list` and `rl.methods()` show
this table too, and `python -m benchmarks.methods_page` writes it.

| problem | method | bound | assumes | source |
| --- | --- | --- | --- | --- |
"""
FOOT = """
H(m) is 1 + 1/2 + … + 1/m, and L is the largest capacity. The [errata](errata.md) refute the bounds
marked false. The [proofs](proofs.md) cover the methods that repair those or handle a variant.
"""


def page():
    lines = []
    for name, rows in rl.methods().groupby("problem", sort=False):
        entry = CATALOGUE[name]
        family = entry.problem.split(":")[0].split(".")[2]
        if (PAGE.parent / "problems" / f"{name}.md").exists():
            family = name
        title = f"[{name}](problems/{family}.md){' †' * bool(entry.polish)}"
        for row in rows.query("method not in ['exact', 'mip', 'lp']").itertuples():
            source = f"{row.source}; {row.gap}" if row.gap else row.source
            lines.append(f"| {title} | `{row.method}` | {row.bound} | {row.assumes} | {source} |\n")
            title = ""
    return HEAD + "".join(lines) + FOOT


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
