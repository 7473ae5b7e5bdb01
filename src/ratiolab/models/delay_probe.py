"""Can every delay be kept within a target? A program of whole numbers, built as arrays."""

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.models.backend import solve_program
from ratiolab.models.program import Program
from ratiolab.problems.arrays import Ints


def feasible_quotas(tolerated: Ints) -> Ints | None:
    """A quota per server under which all clients fit, or None if there is none.

    Client i accepts server j only if the quota is at most `tolerated[i, j]`. So only those values
    are worth having as quotas, and the binary z[j, q] says that j's is at least q. With x the
    assignment, which may be fractional because it is a flow once z is fixed:

        Σ_j x[i, j] = 1
        x[i, j] + z[j, the next q above tolerated[i, j]] <= 1
        Σ_i x[i, j] <= Σ_q (q - the q before it) · z[j, q]
        z[j, q] <= z[j, the q before it]

    No delay appears, so the solver's tolerances cannot blur the target.

    >>> feasible_quotas(np.array([[2, 1], [2, 0], [1, 1]])).tolist()
    [2, 1]
    """
    n, k = tolerated.shape
    client, server = np.nonzero(tolerated)
    codes, level = np.unique(server * (n + 1) + tolerated[client, server], return_inverse=True)
    owner, quota = np.divmod(codes, n + 1)
    above = np.r_[False, owner[1:] == owner[:-1]]  # not its server's lowest quota
    rise = quota - np.where(above, np.r_[0, quota[:-1]], 0)
    arcs, width = len(client), len(client) + len(codes)
    x, z = np.arange(arcs), arcs + np.arange(len(codes))

    def rows(count: int, row: Ints, column: Ints, value: Ints | int = 1) -> sparse.csr_array:
        return sparse.csr_array((np.broadcast_to(value, len(row)), (row, column)), (count, width))

    def picked(columns: Ints) -> sparse.csr_array:
        return rows(len(columns), np.arange(len(columns)), columns)

    barred = np.r_[above[1:], False][level]
    program = (
        Program.unit_box(np.zeros(width), np.arange(width) >= arcs)
        .with_rows(rows(n, client, x), lower=1, upper=1)
        .with_rows(picked(x[barred]) + picked(z[level[barred] + 1]), upper=1)
        .with_rows(rows(k, server, x) - rows(k, owner, z, rise), upper=0)
        .with_rows(picked(z[above]) - picked(z[above] - 1), upper=0)
    )
    program.lower[z[~above]] = 1
    outcome = solve_program(program, quiet=True)
    if outcome.infeasible:
        return None
    if outcome.values is None:
        raise clock.OutOfTime
    return np.bincount(owner, rise * outcome.values[z], k).astype(np.int64)
