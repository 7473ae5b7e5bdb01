"""Random numbers for kernels, by Marsaglia's multiply-with-carry method.

`np.random` inside a kernel would reseed the generator that the user's own numba code draws from.
Here the state is an array of one number, which the kernel owns.

>>> rng = seeded(1)
>>> sorted({below(rng, 3) for _ in range(50)}), 0 < uniform(rng) < 1
([0, 1, 2], True)
"""

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.kernels import inner_kernel, kernel

_BITS = 31
_BASE = 2**_BITS
_MULTIPLIER = 1_800_002_280  # _MULTIPLIER * _BASE - 1 is a safe prime, so the period is about 2^61
_WARM_UP = 8  # draws, after which neighbouring seeds have parted


@kernel
def seeded(seed: int) -> Ints:
    """The state of a new generator, for a seed of at least 0."""
    rng = np.empty(1, np.int64)
    rng[0] = seed % _BASE + 1
    for _ in range(_WARM_UP):
        _draw(rng)
    return rng


@inner_kernel
def _draw(rng: Ints) -> int:
    rng[0] = _MULTIPLIER * (rng[0] & (_BASE - 1)) + (rng[0] >> _BITS)
    return int(rng[0] & (_BASE - 1))


@inner_kernel
def uniform(rng: Ints) -> float:
    """A number between 0 and 1, and neither of them."""
    return float((_draw(rng) + 0.5) / _BASE)


@inner_kernel
def below(rng: Ints, count: int) -> int:
    """One of 0, 1, ..., count - 1."""
    return _draw(rng) * int(count) >> _BITS
