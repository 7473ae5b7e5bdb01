"""Covering everyone with the fewest centres, covering the most with k, and keeping k apart."""

from ratiolab.problems.covering.dispersion import Dispersion, DispersionSolution
from ratiolab.problems.covering.dominating import DominatingSet
from ratiolab.problems.covering.maximal import MaximalCovering
from ratiolab.problems.covering.set_cover import SetCover, SetCoverSolution
from ratiolab.problems.covering.tolerant import TolerantSet, TolerantSolution

__all__ = [
    "Dispersion",
    "DispersionSolution",
    "DominatingSet",
    "MaximalCovering",
    "SetCover",
    "SetCoverSolution",
    "TolerantSet",
    "TolerantSolution",
]
