"""Tables for the terminal. Every cell is plain text, so that no label is read as markup."""

from typing import Any

import pandas as pd
from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.measure import measure_renderables
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ratiolab.basics.arrays import TOLERANCE
from ratiolab.basics.figures import digits_for, figure
from ratiolab.harness.comparing import Comparison
from ratiolab.harness.judging import marked
from ratiolab.problems.side_constraints import rules_line, rules_of

_VERDICT_STYLE = {"holds": "green", "violated": "bold red", "undecided": "yellow"}


def comparison_view(comparison: Comparison) -> Group:
    """A heading, a row per method, what is known of the optimum, and the methods' notes."""
    problem, rows = comparison.problem, comparison.rows()
    table, digits = plain_table(), digits_for(*(row["objective"] or 0 for row in rows))
    for heading in ("method", problem.objective_name, "status", "ratio", "bound", "verdict", "s"):
        words = heading in ("method", "status", "verdict")
        table.add_column(heading, justify="left" if words else "right")
    for row in rows:
        ratio, bound = _ratios(row, comparison.proved)
        table.add_row(
            Text(row["method"]),
            "" if row["objective"] is None else figure(row["objective"], "", digits),
            row["status"],
            ratio,
            marked(bound, row["refuted"]),
            Text(row["verdict"], _VERDICT_STYLE.get(row["verdict"], "dim")),
            "" if row["seconds"] is None else f"{row['seconds']:.2f}",
        )
    heading_line = Text(f"{problem.name}: {problem.summary()}", "bold")
    methods_of: dict[str, list[str]] = {}
    for row in rows:
        methods_of.setdefault(row["note"], []).append(row["method"])
    notes = [
        Text(f"{', '.join(names)}: {note}", "dim") for note, names in methods_of.items() if note
    ]
    rules = map(Text, rules_line(rules_of(problem)))
    return Group(heading_line, *rules, table, Text(comparison.summary()), *notes)


def methods_view(methods: pd.DataFrame) -> Group:
    """The catalogue, as a table per problem."""
    tables: list[Table | Text] = []
    for problem, rows in methods.groupby("problem", sort=False):
        table = plain_table()
        for heading in (problem, "bound", "assumes", "source"):
            table.add_column(heading)
        for row in rows.itertuples():
            source = f"{row.source}; {row.gap}" if row.gap else row.source
            table.add_row(*map(Text, (row.method, row.bound, row.assumes, source)))
        tables += [table, Text()]
    return Group(*tables[:-1])


def plain_table() -> Table:
    """A table whose cells wrap only between words."""
    return _Unbroken(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


class _Unbroken(Table):
    """Rich narrows columns without regard to their words, and then cuts those."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        columns = [[column.header, *column.cells] for column in self.columns]
        wide = options.update_width(10_000)
        sizes = [measure_renderables(console, wide, cells) for cells in columns]
        widths, room = [size.maximum for size in sizes], options.max_width - 2 * (len(sizes) - 1)
        if sum(size.minimum for size in sizes) > room:  # each row becomes a paragraph
            headers, *rows = ([str(cell) for cell in row] for row in zip(*columns, strict=True))
            yield Text(headers[0], "bold underline")
            for name, *row in rows:
                facts = [f"{h}: {cell}" for h, cell in zip(headers[1:], row, strict=True) if cell]
                yield from (
                    Text(name, "bold"),
                    Padding(Text("; ".join(facts)), (0, 0, 0, 2), expand=False),
                )
            return
        while sum(widths) > room:
            loose = [at for at, size in enumerate(sizes) if widths[at] > size.minimum]
            widths[max(loose, key=widths.__getitem__)] -= 1
        for column, width in zip(self.columns, widths, strict=True):
            column.width = width
        yield from super().__rich_console__(console, options)


def _ratios(row: dict[str, Any], proved: bool) -> tuple[str, str]:
    """The ratio and its bound. A ratio looks like 1 or like the bound only if it is that."""
    ratio, at_most, bound = row["ratio"], row["ratio_at_most"], row["bound"]
    digits = digits_for(ratio or 1, bound or 1, 1, noise=TOLERANCE)
    ends = [ratio] if proved else [ratio, at_most]
    shown = dict.fromkeys("" if end is None else f"{end:,.{digits - 1}f}" for end in ends)
    return "–".join(shown), "" if bound is None else figure(bound, "", digits)
