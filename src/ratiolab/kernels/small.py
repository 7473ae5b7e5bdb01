"""Two things that NumPy has, but for which numba takes seconds to compile NumPy's form."""

from typing import Any

from numpy.typing import NDArray

from ratiolab.basics.arrays import Floats
from ratiolab.kernels import inner_kernel


@inner_kernel
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """`target[:] = source`, for one dimension."""
    for i in range(len(target)):
        target[i] = source[i]


@inner_kernel
def select(values: Floats, rank: int) -> float:
    """`np.sort(values)[rank]`, by Hoare's selection, which reorders the values.

    >>> import numpy as np
    >>> select(np.array([7.0, 1, 4, 1]), 2)
    4.0
    """
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(values[rank])
