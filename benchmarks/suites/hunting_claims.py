"""Hunts against two false claims.

The method is that of the section above. MULTIFIT is claimed to be within 8/7 on 10 jobs, which
holds up to 9. The Steiner tree heuristic is claimed to be within 1.49 on 7 nodes, which holds for
the three terminals that its generator draws.
"""

from benchmarks.suites import hunting_textbook

CLAIMS = [
    ("makespan", "multifit-exactly", 1.1429, {"given": {"machines": 3}, "size": 10}),
    ("steiner-tree", "distance-network", 1.49, {"size": 7}),
]


def run():
    return hunting_textbook.run(CLAIMS)
