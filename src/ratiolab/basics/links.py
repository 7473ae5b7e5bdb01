"""Links between nodes, as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ratiolab.basics.arguments import first_invalid
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.labels import some
from ratiolab.errors import InputError


@dataclass(frozen=True, eq=False)
class Links:
    """Links as given, parallel ones and self-loops included. Ends are node positions."""

    tails: Ints
    heads: Ints
    lengths: Floats
    directed: bool = False

    def __post_init__(self) -> None:
        for array in (self.tails, self.heads, self.lengths):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.tails)

    def check(self, labels: pd.Index) -> None:
        """Refuse a length that is negative or missing."""
        if self.lengths.shape != self.tails.shape:
            raise InputError("each link's length must be a single number")
        if (bad := first_invalid(self.lengths, finite=False)) is not None:
            tail, head = some(labels[[self.tails[bad]]]), some(labels[[self.heads[bad]]])
            raise InputError(
                f"the link from {tail} to {head} has length {self.lengths[bad]}; "
                "lengths must be numbers of at least 0"
            )

    def adjacency(self, nodes: int) -> sparse.csr_array:
        """The shortest link between each pair, both ways unless directed. A stored 0 is a link."""
        tails, heads, lengths = self.tails, self.heads, self.lengths
        if not self.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            lengths = np.r_[lengths, lengths]
        pair = tails * nodes + heads
        order = np.lexsort((lengths, pair))
        kept = order[(np.diff(pair[order], prepend=-1) != 0) & (tails != heads)[order]]
        ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
        return sparse.csr_array((lengths[kept], ends), shape=(nodes, nodes))
