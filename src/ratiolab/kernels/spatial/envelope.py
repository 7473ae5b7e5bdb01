"""The lower envelope of weighted distances, min_i |q - site_i| - weight_i, over triangles."""

import math

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel

_BLOCK = 32  # consecutive triangles lie close together, so they share a shortlist of sites


@kernel
def _contenders(
    triangles: Floats, sites: Floats, weights: Floats, among: Ints, level: Floats, out: Ints
) -> int:
    """List in `out` those sites `among` that may be lowest in the triangles, and count them.

    In a disc around the triangles, compare each site with the one that is lowest at its centre.
    The first's distance is at least its tangent plane; the second's exceeds its own by at most
    `bend`. The lowest is listed first, since it rules out most of the others at once.
    """
    x = y = radius = 0.0
    for t in range(len(triangles)):
        for c in range(3):
            x, y = x + triangles[t, c, 0], y + triangles[t, c, 1]
    x, y = x / (3 * len(triangles)), y / (3 * len(triangles))
    for t in range(len(triangles)):
        for c in range(3):
            radius = max(radius, (triangles[t, c, 0] - x) ** 2 + (triangles[t, c, 1] - y) ** 2)
    radius, least, lowest = math.sqrt(radius), math.inf, among[0]
    for i in among:
        level[i] = math.sqrt((sites[i, 0] - x) ** 2 + (sites[i, 1] - y) ** 2) + 1e-100
        if level[i] - weights[i] < least:
            least, lowest = level[i] - weights[i], i
    ux, uy = (sites[lowest, 0] - x) / level[lowest], (sites[lowest, 1] - y) / level[lowest]
    bend = radius * radius / (2 * level[lowest]) + 1e-14 * (level[lowest] + abs(least))
    out[0], count = lowest, 1
    for i in among:
        lead = level[i] - weights[i] - least
        if lead <= 2 * radius and i != lowest:
            dx, dy = (sites[i, 0] - x) / level[i] - ux, (sites[i, 1] - y) / level[i] - uy
            if lead <= radius * math.sqrt(dx * dx + dy * dy) + bend:
                out[count] = i
                count += 1
    return count


@kernel
def _clip(ring: Floats, size: int, g0: float, g1: float, g2: float, rival: int, out: Floats) -> int:
    """Keep the part of a convex ring where the plane with corner values g is at most 0.

    A row holds three barycentric coordinates, and the rival beyond the edge that starts there.
    """
    count = 0
    for a in range(size):
        b = a + 1 if a + 1 < size else 0
        here = g0 * ring[a, 0] + g1 * ring[a, 1] + g2 * ring[a, 2]
        there = g0 * ring[b, 0] + g1 * ring[b, 1] + g2 * ring[b, 2]
        if here <= 0 and count < len(out):
            for c in range(4):
                out[count, c] = ring[a, c]
            count += 1
        if (here <= 0) != (there <= 0) and count < len(out):
            for c in range(3):
                out[count, c] = ring[a, c] + here / (here - there) * (ring[b, c] - ring[a, c])
            out[count, 3] = rival if here <= 0 else ring[a, 3]
            count += 1
    return count


@kernel
def _piece(values: Floats, near: Ints, count: int, a: int, rings: Floats) -> tuple[int, int]:
    """Where contender a's plane is lowest: which of the two `rings` holds it, and its size."""
    for corner in range(3):
        for c in range(3):
            rings[0, corner, c] = corner == c
        rings[0, corner, 3] = -1
    current, size = 0, 3
    for b in range(count):
        g0 = values[a, 0] - values[b, 0]
        g1 = values[a, 1] - values[b, 1]
        g2 = values[a, 2] - values[b, 2]
        if max(g0, g1, g2) > 0 or (b < a and min(g0, g1, g2) == 0):  # a tie goes to the first
            if min(g0, g1, g2) >= 0:
                return 0, 0
            size = _clip(rings[current], size, g0, g1, g2, b, rings[1 - current])
            current = 1 - current
            if size < 3:
                return 0, 0
    return current, size


@kernel
def envelope(triangles: Floats, sites: Floats, weights: Floats) -> tuple[Floats, float, Floats]:
    """Divide each triangle among the sites, with distances interpolated from its corners.

    Returns each site's area, the envelope's integral, and a row for each corner of each convex
    piece: (piece, site, x, y, rival, rate). The edge from that corner borders on the rival, or -1,
    and gains area at that rate as the site's weight grows.
    """
    m = len(sites)
    areas, integral, pieces = np.zeros(m), 0.0, 0.0
    level, near, values = np.empty(m), np.empty(m, np.int64), np.empty((m, 3))
    rings, rows = np.empty((2, 2 * m + 8, 4)), []
    every, short, listed = np.arange(m), np.empty(m, np.int64), 0
    for t in range(len(triangles)):
        x0, x1, x2 = triangles[t, 0, 0], triangles[t, 1, 0], triangles[t, 2, 0]
        y0, y1, y2 = triangles[t, 0, 1], triangles[t, 1, 1], triangles[t, 2, 1]
        twice = abs((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0))
        if t % _BLOCK == 0:
            listed = _contenders(triangles[t : t + _BLOCK], sites, weights, every, level, short)
        count = _contenders(triangles[t : t + 1], sites, weights, short[:listed], level, near)
        for a in range(count):
            for c in range(3):
                dx = triangles[t, c, 0] - sites[near[a], 0]
                dy = triangles[t, c, 1] - sites[near[a], 1]
                values[a, c] = math.sqrt(dx * dx + dy * dy) - weights[near[a]]
        for a in range(count):
            current, size = _piece(values, near, count, a, rings)
            ring = rings[current]
            for k in range(size):
                n = k + 1 if k + 1 < size else 0
                # The fan from the piece's first corner gives its area and its integral.
                area = (ring[k, 1] - ring[0, 1]) * (ring[n, 2] - ring[0, 2])
                area -= (ring[n, 1] - ring[0, 1]) * (ring[k, 2] - ring[0, 2])
                area *= twice / 2
                areas[near[a]] += area
                for c in range(3):
                    integral += area * values[a, c] * (ring[0, c] + ring[k, c] + ring[n, c]) / 3
                b, rival, rate = int(ring[k, 3]), -1.0, 0.0
                if b >= 0:  # the edge's length over the slope between the two planes
                    g0 = values[a, 0] - values[b, 0]
                    g1, g2 = values[a, 1] - values[b, 1] - g0, values[a, 2] - values[b, 2] - g0
                    run = abs(ring[n, 1] - ring[k, 1]) + abs(ring[n, 2] - ring[k, 2])
                    rival, rate = float(near[b]), twice * run / max(abs(g1) + abs(g2), 1e-300)
                x = ring[k, 0] * x0 + ring[k, 1] * x1 + ring[k, 2] * x2
                y = ring[k, 0] * y0 + ring[k, 1] * y1 + ring[k, 2] * y2
                rows.append((pieces, float(near[a]), x, y, rival, rate))
            pieces += size > 0
    return areas, integral, np.array(rows)


@kernel
def integral_from_below(triangles: Floats, sites: Floats, weights: Floats, cuts: int) -> float:
    """At most the integral of the true envelope; the shortfall shrinks with the square of `cuts`.

    Each triangle is cut into cuts² smaller ones. On one of those, each distance is at least its
    tangent plane at the centroid. The least of those planes is concave, so its mean is at least
    the mean of its values at the three corners.
    """
    level, near, total = np.empty(len(sites)), np.empty(len(sites), np.int64), 0.0
    every, short, listed = np.arange(len(sites)), np.empty(len(sites), np.int64), 0
    for t in range(len(triangles)):
        if t % _BLOCK == 0:
            listed = _contenders(triangles[t : t + _BLOCK], sites, weights, every, level, short)
        count = _contenders(triangles[t : t + 1], sites, weights, short[:listed], level, near)
        x0, y0 = triangles[t, 0, 0], triangles[t, 0, 1]
        ux, uy = (triangles[t, 1, 0] - x0) / cuts, (triangles[t, 1, 1] - y0) / cuts
        vx, vy = (triangles[t, 2, 0] - x0) / cuts, (triangles[t, 2, 1] - y0) / cuts
        corners = 0.0
        for row in range(cuts):
            for k in range(2 * (cuts - row) - 1):
                third, turn = (1 + k % 2) / 3, 1 - 2 * (k % 2)  # every other one is upside down
                x = (row + third) * ux + (k // 2 + third) * vx
                y = (row + third) * uy + (k // 2 + third) * vy
                low0 = low1 = low2 = math.inf
                for a in range(count):
                    dx, dy = x0 - sites[near[a], 0] + x, y0 - sites[near[a], 1] + y
                    distance = math.sqrt(dx * dx + dy * dy)
                    slope = turn / (3 * distance) if distance > 0 else 0.0
                    du, dv = slope * (dx * ux + dy * uy), slope * (dx * vx + dy * vy)
                    value = distance - weights[near[a]]
                    low0 = min(low0, value - du - dv)
                    low1 = min(low1, value + 2 * du - dv)
                    low2 = min(low2, value - du + 2 * dv)
                corners += low0 + low1 + low2
        total += corners * abs(ux * vy - uy * vx) / 6
    return total
