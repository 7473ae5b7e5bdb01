"""The exact worst ratio of a method at one size.

`unknowns` puts `symbols` in place of an instance's numbers, and `paths` follows plain code on them.
A path's numbers form one of the `cones`. `search` asks which of the `rivals`, made from the model's
`candidates`, does best against each path, and `witness` runs the worst case on ordinary numbers.
"""

from ratiolab.worst_cases.driver import worst_case
from ratiolab.worst_cases.outcome import WorstCase, WorstCases

__all__ = ["WorstCase", "WorstCases", "worst_case"]
