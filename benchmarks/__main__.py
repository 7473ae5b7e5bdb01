"""Rerun benchmarks, and rewrite their sections of docs/performance.md.

A benchmark is a module in benchmarks/suites. Its docstring gives a title and the method, and its
`run()` yields a dict per row of the table. It asserts that the answers agree.
`page.TOPICS` gives it its place.
"""

import argparse
import os
import platform
import re
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks import page
from benchmarks.measure import Unavailable

SUITES = [name for names in page.TOPICS.values() for name in names.split()]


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


def measured(name):
    """The title, the method, the totals and the table."""
    suite = import_module(f"benchmarks.suites.{name}")
    rows = []
    for row in suite.run():
        print(name, {key: cell(value) for key, value in row.items()}, flush=True)
        rows.append(row)
    title, _, method = suite.__doc__.partition("\n\n")
    columns = list(dict.fromkeys(key for row in rows for key in row))
    table = [columns, *([cell(row.get(key, "")) for key in columns] for row in rows)]
    totals = suite.totals(rows) if hasattr(suite, "totals") else ""
    return title.rstrip("."), method.strip(), totals, table


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(SUITES)}")
    parser.add_argument("--dry", action="store_true", help="only print; leave the page alone")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SUITES):
        parser.error(f"no benchmark is called {unknown.pop()}")
    for name in options.names or SUITES:
        try:
            parts = measured(name)
        except (Unavailable, ModuleNotFoundError) as error:
            print(f"{name}: skipped: {error}")
        else:
            if not options.dry:
                page.record(name, *parts, machine())


if __name__ == "__main__":
    main()
