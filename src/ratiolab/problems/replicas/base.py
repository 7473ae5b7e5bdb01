"""What the four problems share."""

from ratiolab.problems.base import Problem, S


class CostProblem(Problem[S]):
    """A problem whose objective is a sum of real costs, and may be 0."""

    objective_name = "cost"
