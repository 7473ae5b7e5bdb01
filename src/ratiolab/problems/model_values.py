"""The solution of an edited model that is no solution of its problem."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from ratiolab.basics.labels import counted
from ratiolab.problems.base import Solution


@dataclass(frozen=True, eq=False, repr=False)
class ModelValues(Solution):
    """Values that the problem's own type of solution cannot hold, such as half an assignment."""

    values: pd.DataFrame
    """A row (variable, index, value) for each variable that is not 0."""

    @property
    def centers(self) -> list[Hashable]:
        """The indices at which `open` is not 0."""
        return list(self.values.query("variable == 'open'")["index"])

    @property
    def assignment(self) -> pd.Series:
        """Client -> server, for each `assign` that is not 0."""
        pairs = list(self.values.query("variable == 'assign'")["index"])
        clients = pd.Index([client for client, _ in pairs], name="client")
        return pd.Series([server for _, server in pairs], clients, name="server")

    def to_frame(self) -> pd.DataFrame:
        return self.values.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"values": self.to_frame()}

    def summary(self) -> str:
        return f"the values of {counted(len(self.values), 'variable')}"
