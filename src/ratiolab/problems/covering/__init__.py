"""The covering problems of Bar-Ilan, Kortsarz and Peleg, "How to Allocate Network Centers"."""

from ratiolab.problems.covering.dominating import DominatingSet
from ratiolab.problems.covering.tolerant import TolerantSet, TolerantSolution

__all__ = ["DominatingSet", "TolerantSet", "TolerantSolution"]
