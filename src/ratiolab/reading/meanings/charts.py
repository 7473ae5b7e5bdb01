"""Distance charts, which list each pair once and leave the other triangle empty or 0."""

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats
from ratiolab.reading.cells.values import folded
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin


def is_half_filled(values: Floats) -> bool:
    """Whether no pair has a distance in both directions, and nearly all have one."""
    n, given = len(values), values > 0
    return n > 2 and 0.75 < given.sum() / (n * (n - 1) / 2) <= 1 and not (given & given.T).any()


def completed(origin: Origin, matrix: pd.DataFrame, network: bool) -> pd.DataFrame:
    """The matrix with 0 on a blank diagonal, and with both directions if it is a chart.

    A chart may also lack the first place's row and the last one's column, which would be empty.
    """
    if (
        (given := matrix.to_numpy()).min() >= 0
        and (given > 0).mean() > 0.9
        and not option("mirror")
    ):
        return matrix
    rows, columns = (pd.Index(map(folded, axis)) for axis in matrix.axes)
    nodes = columns.append(rows).unique()
    if (
        len(rows) != len(columns)
        or len(nodes) > len(rows) + 1
        or not (rows.is_unique and columns.is_unique)
    ):
        return matrix
    cells = np.ix_(nodes.get_indexer(rows), nodes.get_indexer(columns))
    values = np.full((len(nodes), len(nodes)), np.nan)
    values[cells] = matrix.to_numpy()
    mirror, blank = option("mirror"), np.isnan(values.diagonal()).all()
    if mirror is None and is_half_filled(values):
        mirror = _settle(origin, (values == 0).sum() > len(nodes), network)
    if mirror:
        origin.notes.append("one triangle mirrored")
        values = np.where(values > 0, values, np.fmax(values, values.T))
        np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=0))
    elif blank and option("empty") != "unreachable":
        np.fill_diagonal(values, 0)
    if mirror and len(nodes) > len(rows):
        labels = matrix.columns.append(matrix.index[~rows.isin(columns)])
        return pd.DataFrame(values, labels, labels)
    return pd.DataFrame(values[cells], *matrix.axes)


def _settle(origin: Origin, zeros: bool, network: bool) -> bool:
    """Whether to mirror. Blanks leave no doubt, unless the options give them another meaning."""
    if not zeros and option("empty") != "unreachable":
        return True
    taken = "mirrored" if zeros and network else "taken as it is"
    origin.warn(
        f"one triangle is all {'0' if zeros else 'empty'}, as in a chart that lists each pair "
        f"once, and is {taken}; say --mirror or --no-mirror (in Python, mirror=)"
    )
    return zeros and network
