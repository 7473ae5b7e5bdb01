"""The problem of Carmi and Katz, "Minimum-Cost Load-Balancing Partitions"."""

from ratiolab.problems.areas.partition import AreaPartition
from ratiolab.problems.areas.solution import AreaSolution

__all__ = ["AreaPartition", "AreaSolution"]
