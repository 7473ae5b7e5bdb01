"""Rerun benchmarks, and rewrite their sections of docs/performance.md.

A benchmark is a module in benchmarks/suites. Its docstring gives a title and the method, and its
`run()` yields a dict per row of the table. It asserts that the answers agree.
"""

import argparse
import os
import platform
import re
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import Unavailable

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
SUITES = sorted(path.stem for path in (Path(__file__).parent / "suites").glob("*.py"))
HEAD = """# Performance

`python -m benchmarks [NAME ...]` measures these figures and writes this page. It needs Linux,
`pip install -e ".[bench]"`, and for published optima `RATIOLAB_BENCHMARKS`. A peer runs in the same
run on the same input, and the answers are checked against each other. Times are in seconds and
leave out compiling. Memory is the peak of the whole process, in MB.
"""


def machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, highspy {version('highspy')}"
    )


def cell(value):
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def section(name):
    suite = import_module(f"benchmarks.suites.{name}")
    rows = []
    for row in suite.run():
        print(name, {key: cell(value) for key, value in row.items()}, flush=True)
        rows.append(row)
    title, _, method = suite.__doc__.partition("\n\n")
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[cell(row.get(key, "")) for key in columns] for row in rows]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    totals = f"{suite.totals(rows)}\n\n" if hasattr(suite, "totals") else ""
    if len(rows) > 20:
        table = f"<details><summary>All {len(rows)} rows</summary>\n\n{table}\n\n</details>"
    return (
        f"## {title.rstrip('.')}\n\n{method.strip()}\n\n{totals}{table}\n\n"
        f"`python -m benchmarks {name}` on {machine()}.\n"
    )


def rewrite(name, text):
    parts = re.split(r"\n<!-- (\w+) -->\n", PAGE.read_text() if PAGE.exists() else "")
    sections = dict(zip(parts[1::2], parts[2::2], strict=True)) | {name: text}
    kept = (f"\n<!-- {suite} -->\n{sections[suite]}" for suite in SUITES if suite in sections)
    PAGE.write_text(HEAD + "".join(kept))


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(SUITES)}")
    parser.add_argument("--dry", action="store_true", help="only print; leave the page alone")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SUITES):
        parser.error(f"no benchmark is called {unknown.pop()}")
    for name in options.names or SUITES:
        try:
            text = section(name)
        except (Unavailable, ModuleNotFoundError) as error:
            print(f"{name}: skipped: {error}")
        else:
            if not options.dry:
                rewrite(name, text)


if __name__ == "__main__":
    main()
