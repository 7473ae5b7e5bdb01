import math

import numpy as np


def climbed(distances, fractions, sign):
    duals = np.zeros(len(fractions))
    for turn in range(1, 300):
        owner = (distances - duals).argmin(axis=1)
        held = np.bincount(owner, minlength=len(fractions)) / len(owner)
        duals += sign * (fractions - held) / math.sqrt(turn)
    return duals


def transport_duals__downhill(distances, fractions):
    return climbed(distances, fractions, -1)


def transport_duals__equal_fractions(distances, fractions):
    return climbed(distances, np.full(len(fractions), 1 / len(fractions)), 1)


def against_strips__all_on_one_side():
    return [(x / 4 + 0.125, 0) for x in range(16)]


def against_strips__one_upright_line():
    return [(2, y / 4 + 0.125) for y in range(16)]


def compact_cells__rows_of_equal_height(m):
    side, rows = math.sqrt(m), round(math.sqrt(m))
    return [
        (i * side / k, row * side / rows, (i + 1) * side / k, (row + 1) * side / rows)
        for row in range(rows)
        for k in [(m + row) // rows]
        for i in range(k)
    ]


def compact_cells__unit_squares_stick_out(m):
    columns = math.ceil(math.sqrt(m))
    return [(i % columns, i // columns, i % columns + 1, i // columns + 1) for i in range(m)]
