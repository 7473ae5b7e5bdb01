"""The centre problems of Bar-Ilan, Kortsarz and Peleg, "How to Allocate Network Centers"."""

from ratiolab.problems.centers.assignment import CenterAssignment
from ratiolab.problems.centers.balanced import BalancedCenters
from ratiolab.problems.centers.base import CenterProblem, RadiusProblem
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.centers.weighted import WeightedCenters

__all__ = [
    "BalancedCenters",
    "CenterAssignment",
    "CenterProblem",
    "CenterSolution",
    "RadiusProblem",
    "WeightedCenters",
]
