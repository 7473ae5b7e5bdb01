"""The table of a semi-matching."""

import pandas as pd

from ratiolab.datasets.tables import Column, Source, read_table

PAIRS = (
    Column("client", ("user", "job", "task", "source", "from")),
    Column("server", ("machine", "site", "target", "to")),
)


def read_pairs(path: Source) -> pd.DataFrame:
    """The columns `client` and `server`, with a row for each pair that is allowed."""
    return read_table(path, PAIRS)
