"""The layout of docs/performance.md. A comment with its name marks each benchmark's part."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
TABLES = PAGE.with_suffix("")
MOST_ROWS = 10
"""A longer table goes into a file of its own."""

TOPICS = {
    "Centres": "beside_spopt optima_p_center optima_u1060 optima_u1817 optima_pcb3038 "
    "p_center_large centers_world weighted_repaired",
    "Centres with capacities": "optima_balanced optima_capacitated optima_lorena large_networks",
    "Medians and covering": "median_pmed median_tsplib median_large median_capacitated "
    "median_fasterpam maximal_covering dominating_sets set_covers dispersion_large country_roads",
    "Facilities and replicas": "optima_facilities capacitated_facilities replica_placement "
    "replicas_speed table_one replica_experiments",
    "Delays, loads and areas": "max_delay mean_delay semi_matching online_moves peeling "
    "areas_transport",
    "Your own rules": "rules one_more_rule model_on_sites",
    "Trusting an optimum": "proofs agreement beside_cp_sat beside_mip",
    "Plans, hunts and sweeps": "roads alternatives tradeoff shortest_assignment hunting "
    "hunting_textbook hunting_claims worst_cases sweep_workers",
    "Starting, reading and stopping": "startup reading time_limits",
}
SUMMARY = {
    "beside_spopt": "p-center and p-median, beside spopt",
    "optima_p_center": "published p-center optima",
    "optima_u1817": "the hard ones, on 1,817 points",
    "p_center_large": "p-center on 5,934 to a million points",
    "optima_balanced": "published balanced k-center optima",
    "optima_capacitated": "published capacitated p-center optima",
    "median_pmed": "published p-median optima",
    "median_large": "p-median on up to 13,509 points",
    "maximal_covering": "maximal covering on up to 7,730 points",
    "dominating_sets": "dominating sets on up to 232,411 nodes",
    "set_covers": "set covers, beside pycft",
    "optima_facilities": "published facility location values",
    "mean_delay": "mean delay, beside OR-Tools",
    "time_limits": "a time limit of 2 s",
    "startup": "starting up",
}
"""These benchmarks' totals open the page, and stand only there."""

HEAD = """# Performance

This page tells you how large an instance ratiolab can prove, and how it compares with other tools.
Find the row nearest to your problem, and follow its link for the method and the details. An optimum
is *proved* if the lower bound meets it, and *matched* if it is as good as the published one.

| question | answer |
| --- | --- |
{summary}

Times are in seconds and leave out compiling. Memory is the peak of the whole process, in MB. A peer
runs in the same run on the same input, and the answers are checked against each other.

`python -m benchmarks [NAME ...]` measures the figures and writes this page. It needs Linux,
`pip install -e ".[bench]"`, and for published optima `RATIOLAB_BENCHMARKS`.
"""


def record(name, title, method, totals, table, machine):
    """Put a benchmark's figures in the place of its earlier ones. `table` has the cells' texts."""
    page, (columns, *rows) = PAGE.read_text("utf-8"), table
    sections = dict(re.findall(r"^<!-- (\w+) -->\n(.*?)(?=\n<!--|\n## |\Z)", page, re.M | re.S))
    summary = {key: line for line, key in re.findall(r"^(\| .* <!-- (\w+) --> \|)$", page, re.M)}
    if name in SUMMARY:
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        summary[name], totals = f"| [{SUMMARY[name]}](#{anchor}) | {totals} <!-- {name} --> |", ""
    lines = (f"| {' | '.join(line)} |" for line in (columns, ["---"] * len(columns), *rows))
    text, file = "\n".join(lines), TABLES / f"{name}.md"
    file.unlink(missing_ok=True)
    if len(rows) > MOST_ROWS:
        TABLES.mkdir(exist_ok=True)
        back = f"[Performance](../{PAGE.name}) has the method."
        file.write_text(f"# {title}\n\n{back}\n\n{text}\n", "utf-8")
        text = f"[All {len(rows)} rows]({TABLES.name}/{file.name})"
    parts = f"### {title}", method, totals, text, f"`python -m benchmarks {name}` on {machine}."
    sections[name] = "\n\n".join(filter(None, parts)) + "\n"

    page = HEAD.format(summary="\n".join(summary[key] for key in SUMMARY if key in summary))
    for topic, names in TOPICS.items():
        page += f"\n## {topic}\n"
        page += "".join(f"\n<!-- {x} -->\n{sections[x]}" for x in names.split() if x in sections)
    PAGE.write_text(page, "utf-8")
