"""The two problems of "The Load-Distance Balancing Problem"."""

from ratiolab.problems.delay.base import DelayProblem, DelaySolution
from ratiolab.problems.delay.objectives import MaxDelay, MeanDelay

__all__ = ["DelayProblem", "DelaySolution", "MaxDelay", "MeanDelay"]
