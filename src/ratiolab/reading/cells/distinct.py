"""The distinct cells of a long column, found without making a Python object for each cell."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratiolab.basics.arrays import Ints

Codes = NDArray[np.signedinteger[Any]]
Words = NDArray[np.uint64]

_BLOCK = 2**14  # words at a time, so that temporaries stay in the cache
_ODD = 0x9E3779B97F4A7C15  # spreads text over a hash table; being odd, it merges no two words
_EACH_BYTE = 0x0101010101010101


def joined(columns: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The columns' cells, row by row."""
    return columns[0] if len(columns) == 1 else np.column_stack(columns).ravel()


def distinct(*columns: NDArray[Any]) -> tuple[Codes, NDArray[Any]]:
    """A code for each cell, row by row, and the distinct cells in order of appearance.

    >>> codes, values = distinct(np.array([b"7", b"007", b"7"], dtype="S8"))
    >>> codes.tolist(), values.tolist()
    ([0, 1, 0], [b'7', b'007'])
    """
    if len(columns) <= 2 and all(column.dtype == "S8" for column in columns):
        keys = _digit_keys([column.view("<u8") for column in columns])
        if keys is not None:
            places = _renumber(keys)
            rows, sides = np.divmod(places, len(columns))
            return keys, np.choose(sides, [column[rows] for column in columns])
    cells = joined(columns)
    if cells.dtype.kind != "S":
        return pd.factorize(cells, use_na_sentinel=False)  # type: ignore[no-any-return]
    words = np.ascontiguousarray(cells).view("<u8").reshape(len(cells), cells.itemsize // 8)
    codes, places = _hashed(words)
    return codes, cells[places]


def _blocks(count: int) -> list[slice]:
    return [slice(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK)]


def _digit_keys(columns: list[Words]) -> Codes | None:
    """Digits as small numbers in base 11, which keeps 007 apart from 7; None for other text."""
    keys = np.empty((len(columns[0]), len(columns)), dtype=np.int32)
    for block, (side, column) in product(_blocks(len(keys)), enumerate(columns)):
        words = np.ascontiguousarray(column[block])
        text = words.view(np.uint8)
        if ((text - ord("0") > 9) & (text != 0)).any():
            return None
        # Each byte becomes its digit plus 1, or 0 as padding. Then neighbours merge, three times.
        key = (words & 15 * _EACH_BYTE) + (words >> 4 & _EACH_BYTE)
        for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
            key = (key & mask) + (key >> bits & mask) * 11 ** (bits // 8)
        if key.max() > 8 * keys.size:
            return None
        keys[block, side] = key
    return keys.ravel()


def _renumber(keys: Codes) -> Ints:
    """Number the keys in place, in order of appearance, and return where each first appears.

    Small keys index a table directly, which misses the cache far less than hashing does.
    """
    table = np.full(keys.max(initial=0) + 1, len(keys), dtype=np.int32)
    for block in _blocks(len(keys)):
        np.minimum.at(table, keys[block], np.arange(block.start, block.stop, dtype=np.int32))
    places = np.sort(table[table < len(keys)]).astype(np.int64)
    table[keys[places]] = np.arange(len(places))
    for block in _blocks(len(keys)):
        keys[block] = table.take(keys[block])
    return places


def _hashed(words: Words) -> tuple[Ints, Ints]:
    """Codes by hashing eight bytes at a time, and a row that holds each."""
    hint = len(words) // 16 + 1
    codes, found = pd.factorize(words[:, 0] * _ODD, size_hint=hint)
    for word in words.T[1:]:
        more, others = pd.factorize(word * _ODD, size_hint=hint)
        if len(others) > 1:
            codes, found = pd.factorize(codes * len(others) + more, size_hint=hint)
    rows = np.empty(len(found), dtype=np.int64)
    rows[codes] = np.arange(len(codes))
    return codes, rows
