"""The distinct cells of a long column, found without making a Python object for each cell."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratiolab.problems.arrays import Ints

Words = NDArray[np.uint64]

_BLOCK = 2**15  # words at a time, so that temporaries stay in the cache
_ODD = 0x9E3779B97F4A7C15  # spreads text over a hash table; being odd, it merges no two words
_EACH_BYTE = 0x0101010101010101


def distinct(cells: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
    """A code for each cell, and the distinct cells in order of appearance.

    >>> codes, values = distinct(np.array([b"7", b"007", b"7"], dtype="S8"))
    >>> codes.tolist(), values.tolist()
    ([0, 1, 0], [b'7', b'007'])
    """
    if cells.dtype.kind != "S":
        return pd.factorize(cells, use_na_sentinel=False)  # type: ignore[no-any-return]
    words = np.ascontiguousarray(cells).view("<u8").reshape(len(cells), cells.itemsize // 8)
    keys = None if words[:, 1:].any() else _digit_keys(words[:, 0])
    if keys is not None and keys.max(initial=0) < 8 * len(keys):
        codes, rows = _addressed(keys)
    else:
        codes, rows = _hashed(words)
    return codes, cells[rows]


def _digit_keys(words: Words) -> Ints | None:
    """Words of digits as numbers in base 11, which keeps 007 apart from 7; None for other text."""
    keys = np.empty(len(words), dtype=np.uint64)
    for start in range(0, len(words), _BLOCK):
        block = words[start : start + _BLOCK]
        text = block.copy().view(np.uint8)
        if ((text - ord("0") > 9) & (text != 0)).any():
            return None
        # Each byte becomes its digit plus 1, or 0 as padding. Then neighbours merge, three times.
        key = (block & 15 * _EACH_BYTE) + (block >> 4 & _EACH_BYTE)
        for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
            key = (key & mask) + (key >> bits & mask) * 11 ** (bits // 8)
        keys[start : start + _BLOCK] = key
    return keys.view(np.int64)


def _addressed(keys: Ints) -> tuple[Ints, Ints]:
    """Small keys index a table directly, which misses the cache far less than hashing does."""
    table = np.full(keys.max() + 1, len(keys), dtype=np.int32)
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(keys), _BLOCK)]
    for block in blocks:
        np.minimum.at(table, keys[block], np.arange(*block.indices(len(keys)), dtype=np.int32))
    rows = np.sort(table[table < len(keys)]).astype(np.int64)
    table[keys[rows]] = np.arange(len(rows))
    for block in blocks:
        keys[block] = table.take(keys[block])
    return keys, rows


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
