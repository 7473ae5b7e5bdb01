"""Try every guarantee on a hunt, a constructed family and real networks, for docs/guarantees.md.

The hunts are limited by a count of instances, so their figures do not depend on the machine. Each
also starts from its instance in docs/worst, so that a rerun does not lose a bad instance.
"""

import argparse
import statistics
from pathlib import Path

import ratiolab as rl
from benchmarks import exact_ratios
from benchmarks.families import FAMILIES
from benchmarks.real_networks import NETWORKS, RULES, instance
from ratiolab.harness.judging import marked
from ratiolab.harness.ratios import ratio as ratio_of
from ratiolab.workers import Lost, workers

DOCS = Path(__file__).parents[1] / "docs"
INSTANCES = 1500
EFFORT = {"area-partition": 0.1, "facility-location": 0.4, "replica-placement": 0.4}
"""Where proofs are slow. A guarantee whose proof has a gap gets `HARD` instead."""
HARD = 3

PAGE = """# Guarantees

You want to use the dominating set's `greedy`, and wonder how many centres it may waste. Its *bound*
is the largest ratio to the optimum that its proof allows. Does it ever do that badly? Here is the
worst instance that a [hunt](hunting.md) found:

```text
ratiolab compare docs/worst/dominating-set.greedy.json
```

On those {nodes} nodes `greedy` opens {opened:g} centres, and the optimum needs {needed:g}. That is
the ratio {example.ratio:.4g}, and the bound there is {example.bound:.4g}. On real networks it stays
nearer the optimum. On instances that are built against it, the ratio keeps growing with their size.

This page has those three tests for every method that claims a bound. All ratios are against proved
optima. `python -m benchmarks.guarantees` writes the page, and the instances in `docs/worst`.

## Hunts and real networks

"Worst hunted" is the largest ratio among the "instances" that a hunt tried, and links to that
instance. Each hunt also starts from the worst instance known before it. A bound can depend on the
instance, so "bound there" is its value on that one. The last two columns are the ratios on
[real networks](#the-real-networks). H(n) is 1 + 1/2 + … + 1/n, and L is a centre's capacity.

| problem | method | bound | worst hunted | bound there | instances | real: median | real: worst |
| --- | --- | --- | --- | --- | --- | --- | --- |
{rows}

{findings}A hunt that stays below a bound does not show that the bound is loose, since the worst
case may need larger instances. Area partitions are measured against any regions, not only convex
ones, with optima proved to within 0.1%. The approximation schemes run with ε = 0.1. Where the ratio
is 1, no instance was worse than another, so the saved one is trivial.

## Constructed families

A hunt's instances have at most 16 nodes, which is too few for the large bounds. So
`benchmarks/families.py` builds a *family* of instances against each method. A row gives the worst
ratio among the family's members, and the size of the smallest member that has it. Here too, a ratio
below the bound does not show that the bound is loose.

| problem | method | family | members | worst ratio | bound there | its size |
| --- | --- | --- | --- | --- | --- | --- |
{families}

{exact}

## The real networks

These {count} networks of SNDlib, as TopoHub has them:
{networks}.
They give the nodes, links, lengths and positions. The rest is made up as follows, where k is ⌊√n⌋
and the hubs are the k nodes of highest degree.

| problem | instance |
| --- | --- |
{rules}
"""


def guarantees():
    """The catalogue's rows that claim a ratio, but for the exact searches."""
    table = rl.methods()
    return table[(table.bound != "none") & ~table.method.isin(["exact", "mip"])].to_dict("records")


def real_ratios(name, method):
    """The ratio on each network. An optimum that is not proved is an error, not a gap."""
    ratios = []
    for key in NETWORKS:
        if (problem := instance(name, method, key)) is not None:
            comparison = rl.compare(problem, [method])
            row = comparison.rows()[1]
            assert comparison.proved and row["verdict"] == "holds", (name, key, row)
            ratios.append(row["ratio"])
    return ratios


def strained(member, method):
    """The ratio on one member of a family, and the method's result."""
    problem, known = member if isinstance(member, tuple) else (member, None)
    result = rl.solve(problem, method)
    if result.guarantee.expected:
        result = rl.solve(problem, method, repeats=200)
    if known is None:
        exact = rl.solve(problem, time_limit=600)
        optimum, proved = exact.objective, exact.status == "optimal"
    else:
        optimum = problem.check(known)
        proved = optimum == result.lower_bound
    assert proved, (method, problem)
    return round(
        ratio_of(statistics.fmean(result.draws or [result.objective]), optimum, result.maximised), 9
    ), result


def constructed(name, method):
    """The row of the method's family."""
    description, members = FAMILIES[name, method]
    results = [strained(member, method) for member in members()]
    ratio, worst = max(results, key=lambda pair: (pair[0], -pair[1].problem.size))
    claim = worst.guarantee
    assert claim.refuted or ratio <= claim.bound, (name, method, worst.problem)
    figure = f"**{ratio:.4g}**" if ratio > claim.bound else f"{ratio:.4g}"
    bound, size = marked(f"{claim.bound:.4g}", claim.refuted), f"{worst.problem.size:,}"
    return _line(name, f"`{method}`", description, len(results), figure, bound, size)


def measure(claim):
    name, method = claim["problem"], claim["method"]
    count = round(claim["instances"] * (HARD if claim["gap"] else EFFORT.get(name, 1)))
    known = [rl.load(file) for file in (DOCS / "worst").glob(f"{name}.{method}.json")]
    found = rl.hunt(name, method, instances=max(count, 1), starts=known, keep_going=True)
    return found, real_ratios(name, method), constructed(name, method)


def row(claim, found, real, file):
    hunted = found.finding if found.ratio is None else f"{found.ratio:.4g}"
    link = f"[{hunted}](worst/{file.name})"
    measured = [f"{f(real):.3f}" if real else "no network" for f in (statistics.median, max)]
    return _line(
        claim["problem"],
        f"`{claim['method']}`",
        claim["bound"],
        f"**{link}**" if found.violated else link,
        marked(f"{found.bound:.4g}", found.refuted),
        f"{found.instances:,}",
        *measured,
    )


def _line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.guarantees", description=__doc__)
    parser.add_argument("--instances", type=int, default=INSTANCES, help="for each hunt")
    parser.add_argument("--workers", type=int, help="by default one for each core")
    parser.add_argument("--out", type=Path, default=DOCS, help="the folder to write in")
    options = parser.parse_args()
    claims = [claim | {"instances": options.instances} for claim in guarantees()]
    (options.out / "worst").mkdir(parents=True, exist_ok=True)
    hunts, rows, findings, families = {}, {}, {}, {}
    with workers(options.workers) as pool:
        for index, outcome in pool.run(measure, claims):
            claim = claims[index]
            if isinstance(outcome, Lost):
                raise SystemExit(f"{claim['problem']} {claim['method']}: {outcome.message}")
            found, real, families[index] = outcome
            file = options.out / "worst" / f"{claim['problem']}.{claim['method']}.json"
            rl.save(found, file)
            hunts[file.stem] = found
            rows[index] = row(claim, found, real, file)
            print(rows[index], families[index], sep="\n", flush=True)
            if found.violated:
                findings[index] = (
                    f"**For `{found.method}`, {found.verdict()}.** See the [errata](errata.md).\n\n"
                )
    example = hunts["dominating-set.greedy"]
    page = PAGE.format(
        example=example,
        nodes=example.problem.size,
        opened=example.result.objective,
        needed=example.optimum.objective,
        rows="\n".join(rows[index] for index in sorted(rows)),
        findings="".join(findings[index] for index in sorted(findings)),
        families="\n".join(families[index] for index in sorted(families)),
        exact=exact_ratios.section(),
        count=len(NETWORKS),
        networks=", ".join(NETWORKS),
        rules="\n".join(f"| {name} | {rule} |" for name, rule in RULES.items()),
    )
    (options.out / "guarantees.md").write_text(page, "utf-8")


if __name__ == "__main__":
    main()
