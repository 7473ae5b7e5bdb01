"""The tables and the map of any solution in which centres serve clients."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import digits_for, figure
from ratiolab.basics.locations import Locations
from ratiolab.problems import display
from ratiolab.problems.layers import Layers, Mapped, line_layer, point_layer, records


@dataclass(frozen=True, eq=False)
class Service:
    """On trip t, site `site[t]` serves `amount[t]` of the demand of client `client[t]`.

    Attributes:
        opened: the positions of the centres, idle ones included.
        demands, capacities: by client and by site. A capacity is infinite where there is none.
        measures: a figure for each trip, by name. That called "distance" is in `unit`.
    """

    clients: pd.Index
    sites: pd.Index
    opened: Ints
    client: Ints
    site: Ints
    amount: Floats | Ints
    demands: Floats | Ints
    capacities: Floats
    measures: Mapping[str, Floats] = field(default_factory=dict)
    unit: str = ""

    def per_center(self, values: Floats | Ints | None = None) -> Any:
        """For each centre the sum of its trips' values, or else their number."""
        return np.bincount(self.site, values, len(self.sites))[self.opened]

    @property
    def idle(self) -> Ints:
        """The positions of the clients that make no trip."""
        return np.flatnonzero(np.bincount(self.client, minlength=len(self.clients)) == 0)

    @property
    def rows(self) -> tuple[Ints, Ints]:
        """Each trip, and -1 for each client without one, in the clients' order; and the clients."""
        idle = self.idle
        clients = np.r_[self.client, idle]
        order = np.argsort(clients, kind="stable")
        return np.r_[np.arange(len(self.client)), np.full(len(idle), -1)][order], clients[order]


class Serving(Mapped):
    """A solution that can say who serves whom, and so has tables for a manager."""

    def _service(self) -> Service:
        raise NotImplementedError

    @property
    def workloads(self) -> pd.Series:
        """Centre -> the demand that it serves."""
        service = self._service()
        centers = service.sites[service.opened].rename("center")
        return pd.Series(service.per_center(service.amount), centers, float, "workload")

    def by_center(self) -> pd.DataFrame:
        """A row for each centre: its clients, the demand served, its capacity, and the distances.

        Means are weighted by demand. A figure that does not exist, such as the share used of no
        capacity, is NaN.
        """
        service = self._service()
        count, served = service.per_center(), service.per_center(service.amount).astype(float)
        capacity = service.capacities[service.opened]
        capacity = np.where(np.isfinite(capacity), capacity, np.nan)
        table = {
            "center": service.sites[service.opened],
            "clients": count,
            "demand_served": served,
            "capacity": capacity,
            "share_used": _quotient(served, capacity),
        }
        for name, values in service.measures.items():
            weighted = _quotient(service.per_center(service.amount * values), served)
            plain = _quotient(service.per_center(values), count)
            longest = np.full(len(service.sites), np.nan)
            np.fmax.at(longest, service.site, values)
            table[f"mean_{name}"] = np.where(served > 0, weighted, plain)
            table[f"{_most(name)}_{name}"] = longest[service.opened]
        return pd.DataFrame(table)

    def by_client(self) -> pd.DataFrame:
        """A row for each client and its centre: its demand, how much is served there, how far.

        A client with several centres has several rows. One with none has a row without a centre.
        """
        service = self._service()
        trips, clients = service.rows
        # As objects, or a gap would turn the label 3 into 3.0.
        centers = np.append(service.sites.to_numpy(object)[service.site], np.array([None]))
        table = {
            "client": service.clients[clients],
            "demand": service.demands[clients].astype(float),
            "center": pd.Series(centers[trips], dtype=object),
            "demand_served": np.append(service.amount, 0.0)[trips],
        }
        measures = {name: np.append(x, np.nan)[trips] for name, x in service.measures.items()}
        return pd.DataFrame(table | measures)

    def totals(self) -> dict[str, Any]:
        """The whole plan in a few figures, with the unit of distance: "" if that is unknown."""
        service = self._service()
        idle, amount = service.idle, service.amount.astype(float)
        room = float(service.capacities[service.opened].sum())
        totals: dict[str, Any] = {
            "centers": len(service.opened),
            "clients": len(service.clients),
            "clients_served": len(service.clients) - len(idle),
            "demand": float(service.demands.sum()),
            "demand_served": float(np.delete(service.demands, idle).sum()),
            "capacity": room if room < np.inf else None,
            "share_used": float(amount.sum() / room) if 0 < room < np.inf else None,
        }
        for name, values in service.measures.items():
            mean = (
                np.average(values, weights=amount if amount.any() else None) if len(values) else 0
            )
            totals[f"mean_{name}"] = float(mean) if len(values) else None
            totals[f"{_most(name)}_{name}"] = float(values.max()) if len(values) else None
        return totals | {"unit": service.unit}

    def in_brief(self) -> dict[str, str]:
        """Lines for a result's summary: what the centres carry, and how far the clients go."""
        service, lines = self._service(), {}
        served, weighted = service.per_center(service.amount), (service.demands != 1).any()
        if not len(service.site):
            return {}
        if weighted:
            digits = digits_for(served.min(), served.max(), *service.capacities[service.opened])
            span = " to ".join(
                dict.fromkeys(figure(x, "", digits) for x in np.sort(served)[[0, -1]])
            )
            lines["workloads"] = f"a demand of {span} per centre"
        if (values := service.measures.get("distance")) is not None and service.amount.any():
            mean = figure(np.average(values, weights=service.amount), service.unit)
            longest = figure(values.max(), service.unit)
            lines["distances"] = f"mean {mean}{' by demand' * int(weighted)}, longest {longest}"
        return lines

    def _layers(self, where: Locations) -> Layers:
        """`by_center` and `by_client` as points, and the trips as straight lines."""
        service = self._service()
        (trips, clients), table = service.rows, self.by_client()
        made = trips >= 0
        ends = where.clients[clients[made]], where.sites[service.site[trips[made]]]
        return {
            "centers": point_layer(self.by_center(), where.sites[service.opened]),
            "clients": point_layer(table, where.clients[clients]),
            "trips": line_layer(table[made], np.stack(ends, axis=1)),
        }

    def to_dict(self) -> dict[str, Any]:
        tables = {"by_center": records(self.by_center()), "by_client": records(self.by_client())}
        return {**super().to_dict(), "totals": self.totals(), **tables}

    def _repr_html_(self) -> str:
        heading = display.heading(type(self).__name__, self.summary())
        centers = self.by_center().dropna(axis=1, how="all")
        return heading + display.table(centers) + display.table(self.to_frame())


def _most(measure: str) -> str:
    return "highest" if measure.endswith("cost") else "longest"


def _quotient(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))
