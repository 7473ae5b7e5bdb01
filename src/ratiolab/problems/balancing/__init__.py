"""Load balancing in every p-norm, after Bernstein, Kopelowitz, Pettie, Porat and Stein."""

from ratiolab.problems.assignment import LoadSolution
from ratiolab.problems.balancing.base import BalancingProblem, norm
from ratiolab.problems.balancing.orientation import Orientation, OrientationSolution
from ratiolab.problems.balancing.semi_matching import SemiMatching

__all__ = [
    "BalancingProblem",
    "LoadSolution",
    "Orientation",
    "OrientationSolution",
    "SemiMatching",
    "norm",
]
