"""What the four problems share."""

from ratiolab.problems.base import Problem, S


class CostProblem(Problem[S]):
    """A problem whose objective is a sum of real costs, and may be 0."""

    objective_name = "cost"

    def round_up(self, bound: float, slack: float) -> float:
        """A solver can report 1e-16 for an optimum of 0, which no relative tolerance forgives."""
        return bound if bound > slack else 0.0
