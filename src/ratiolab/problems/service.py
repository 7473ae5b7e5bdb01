"""The tables and the map of any solution in which centres serve clients."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import apart, digits_for, figure, percent
from ratiolab.basics.labels import as_index, counted
from ratiolab.basics.locations import Locations
from ratiolab.problems import display, existing
from ratiolab.problems.layers import Layers, Mapped, line_layer, point_layer, records, segment_layer


@dataclass(frozen=True, eq=False)
class Service:
    """On trip t, site `site[t]` serves `amount[t]` of the demand of client `client[t]`.

    Attributes:
        opened: the positions of the centres, idle ones included.
        demands, capacities: by client and by site. A capacity is infinite where there is none.
        measures: a figure for each trip, by name. That called "distance" is in `unit`.
        fixed: the positions of the sites that were open before.
        covering: whether a client counts as covered, within a radius.
        nearest: if anyone is left out, each client's nearest centre or -1, and how far that is.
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
    fixed: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    covering: bool = False
    nearest: tuple[Ints, Floats] | None = None

    def labels(self, sites: Ints) -> pd.Series:
        """None at -1. They are objects, or a gap would turn the label 3 into 3.0."""
        return pd.Series(np.append(self.sites.to_numpy(object), np.array([None]))[sites], dtype="O")

    def reach(self) -> tuple[Ints, Floats]:
        """Each client's main centre and its mean of the first measure; or else its nearest.

        Copies are spares, so of those only the nearest counts.
        """
        n, values = len(self.clients), next(iter(self.measures.values()))
        site, far = map(np.copy, self.nearest or (np.full(n, -1), np.full(n, np.nan)))
        order = np.lexsort((-values, self.amount))
        site[self.client[order]] = self.site[order]
        weights = np.where(self.amount > 0, self.amount, 1.0)
        share = weights / np.bincount(self.client, weights, n)[self.client]
        far[self.client] = np.bincount(self.client, share * values, n)[self.client]
        whole = self.amount >= self.demands[self.client]
        np.minimum.at(far, self.client[whole], values[whole])
        return site, far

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

    def _before(self) -> "Serving | None":
        """The plan of the existing sites alone, if a result has said how to find it."""
        today = vars(self).get("_today")
        return None if today is None or today.result is None else today.result.solution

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
        table |= existing.status(service.opened, service.fixed)
        if (before := self._before()) is not None:
            was = before._service()
            for name, amounts in ("clients", None), ("demand_served", was.amount):
                table[f"{name}_before"] = np.bincount(was.site, amounts, len(was.sites))[
                    service.opened
                ]
        return pd.DataFrame(table)

    def by_client(self) -> pd.DataFrame:
        """A row for each client and its centre: its demand, how much is served there, how far.

        A client with several centres has several rows. One with none has a row without a centre.
        """
        service = self._service()
        trips, clients = service.rows
        table = {
            "client": service.clients[clients],
            "demand": service.demands[clients].astype(float),
            "center": service.labels(np.append(service.site, -1)[trips]),
            "demand_served": np.append(service.amount, 0.0)[trips],
        }
        measures = {name: np.append(x, np.nan)[trips] for name, x in service.measures.items()}
        return pd.DataFrame(table | measures).join(
            self._context().iloc[clients].reset_index(drop=True)
        )

    def _context(self) -> pd.DataFrame:
        """For each client, what the plan alone does not say: its nearest centre, and its gain."""
        service, table = self._service(), dict[str, Any]()
        if service.nearest is not None:
            table["nearest_center"] = service.labels(service.nearest[0])
            table["nearest_distance"] = service.nearest[1]
        if len(service.fixed):
            site, far = service.reach()
            (marks,) = existing.status(site, service.fixed).values()
            table["center_status"] = np.where(np.isin(np.arange(len(far)), service.idle), "", marks)
            if (before := self._before()) is not None:
                was, name = before._service(), next(iter(service.measures))
                site, then = was.reach()
                table |= {"center_before": was.labels(site), f"{name}_before": then}
                table["gain"] = existing.gain(then, far)
                if len(was.idle):
                    served = np.isin(np.arange(len(far)), was.client)
                    table["served_before"] = np.where(served, "yes", "no")
        return pd.DataFrame(table, index=range(len(service.clients)))

    def _with_context(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with a column `client`, and beside it what the sheet of clients adds."""
        rows = self._service().clients.get_indexer(as_index(table["client"].tolist()))
        return table.join(self._context().iloc[rows].set_axis(table.index))

    def totals(self) -> dict[str, Any]:
        """The whole plan in a few figures, with the unit of distance: "" if that is unknown.

        Means are over those who are served. Where some are not, the figures `of_all` count each
        of them at its nearest centre.
        """
        service = self._service()
        totals = _figures(service) | {"unit": service.unit}
        if len(service.fixed):
            old = int(np.isin(service.opened, service.fixed).sum())
            totals |= {"existing_centers": old, "new_centers": len(service.opened) - old}
        if self._before() is not None:
            totals |= existing.gains(self._context().assign(demand=service.demands.astype(float)))
        return totals

    def in_brief(self) -> dict[str, str]:
        """Lines for a result's summary: what the centres carry, and how far the clients go."""
        service, before = self._service(), self._before()
        lines, then = _brief(service), {} if before is None else _brief(before._service())
        merged: dict[str, str] = {}
        for name, text in lines.items():
            merged |= {name: text, f"{name} before": then.get(name, "")}
        if before is not None:
            merged["gains"] = _gains_in_words(self.totals(), next(iter(service.measures)))
        return {name: text for name, text in merged.items() if text}

    def _layers(self, where: Locations) -> Layers:
        """`by_center` and `by_client` as points, the trips as straight lines, and any routes."""
        service = self._service()
        (trips, clients), table = service.rows, self.by_client()
        made, centers = trips >= 0, self.by_center()
        ends = where.clients[clients[made]], where.sites[service.site[trips[made]]]
        layers = {
            "centers": point_layer(centers, where.sites[service.opened]),
            "clients": point_layer(table, where.clients[clients]),
            "trips": line_layer(table[made], np.stack(ends, axis=1)),
        }
        if where.roads is not None:
            named = centers[centers.columns.intersection(["center", "status"])]
            layers["routes"] = segment_layer(named, self._routes(where))
        return layers

    def _routes(self, where: Locations) -> list[Floats]:
        """For each centre, the segments along which its clients come."""
        service = self._service()
        far = next(iter(service.measures.values()))
        own = (service.site == site for site in service.opened)
        return [
            where.routes(service.client[trips], site, far[trips].max(initial=0))
            for site, trips in zip(service.opened, own, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        tables = {"by_center": records(self.by_center()), "by_client": records(self.by_client())}
        return {**super().to_dict(), "totals": self.totals(), **tables}

    def _repr_html_(self) -> str:
        heading = display.heading(type(self).__name__, self.summary())
        centers = self.by_center().dropna(axis=1, how="all")
        return heading + display.table(centers) + display.table(self.to_frame())


def _figures(service: Service, everyone: bool = False) -> dict[str, Any]:
    """With `everyone`, those about clients who are left out are given even if none is."""
    idle, amount = service.idle, service.amount.astype(float)
    room, demand = float(service.capacities[service.opened].sum()), float(service.demands.sum())
    totals: dict[str, Any] = {
        "centers": len(service.opened),
        "clients": len(service.clients),
        "clients_served": len(service.clients) - len(idle),
        "demand": demand,
        "demand_served": float(np.delete(service.demands, idle).sum()),
        "capacity": room if room < np.inf else None,
        "share_used": float(amount.sum() / room) if 0 < room < np.inf else None,
    }
    for name, values in service.measures.items():
        totals[f"mean_{name}"] = _mean(values, amount) if len(values) else None
        totals[f"{_most(name)}_{name}"] = float(values.max()) if len(values) else None
    if everyone or service.covering or service.nearest:
        totals["share_covered"] = totals["demand_served"] / demand if demand else None
    if everyone or service.nearest:
        far = service.reach()[1]
        totals["mean_distance_of_all"] = _mean(far, service.demands)
        totals["longest_distance_of_all"] = float(far.max())
    return totals


def before_and_after(solution: Serving) -> tuple[dict[str, Any], dict[str, Any]]:
    """The figures of the existing sites alone, if there is such a plan, and those of this one."""
    if (before := solution._before()) is None:
        return {}, {}
    was, now = before._service(), solution._service()
    first, second = (_figures(side, bool(was.nearest or now.nearest)) for side in (was, now))
    return first, {name: x for name, x in second.items() if name not in ("clients", "demand")}


def _mean(values: Floats, weights: Floats | Ints) -> float:
    """Weighted, unless nothing has any weight."""
    counts = weights > 0
    return float(
        np.average(values[counts], weights=weights[counts]) if counts.any() else values.mean()
    )


def _brief(service: Service) -> dict[str, str]:
    totals, lines, unit = _figures(service), {}, service.unit
    served, weighted = service.per_center(service.amount), bool((service.demands != 1).any())
    whom = "covered" if service.covering else "served"
    if totals.get("share_covered") is not None:
        part, whole = apart(totals["demand_served"], totals["demand"])
        noun = "a demand of {} of {}" if weighted else "{} of {} clients"
        lines[whom] = f"{percent(totals['share_covered'])}, {noun.format(part, whole)}"
    if weighted and len(service.site):
        digits = digits_for(served.min(), served.max(), *service.capacities[service.opened])
        span = " to ".join(dict.fromkeys(figure(x, "", digits) for x in np.sort(served)[[0, -1]]))
        lines["workloads"] = f"a demand of {span} per centre"

    def spread(ending: str) -> str:
        mean, most = (figure(totals[f"{x}_distance{ending}"], unit) for x in ("mean", "longest"))
        return f"mean {mean}{' by demand' * weighted}, longest {most}"

    if "distance" in service.measures and service.amount.any():
        lines["distances"] = f"of the {whom} only: " * bool(service.nearest) + spread("")
    if service.nearest and len(service.opened):
        lines["everyone"] = f"with the others at their nearest centre: {spread('_of_all')}"
        if stranded := int(np.isinf(service.nearest[1]).sum()):
            lines["everyone"] = f"{counted(stranded, 'client')} can reach no centre"
    return lines


def _gains_in_words(totals: dict[str, Any], measure: str) -> str:
    if not (count := totals["clients_gaining"]):
        words = "nobody gains"
    else:
        demand = f", with a demand of {figure(totals['demand_gaining'])}"
        words = f"for {counted(count, 'client')}{demand * (totals['demand_gaining'] != count)}"
    if "mean_gain" in totals:
        mean = figure(totals["mean_gain"], totals["unit"])
        words += f": their {measure.replace('_', ' ')} falls by {mean} on average"
    losing = totals.get("clients_losing")
    return words + (f"; worse for {counted(losing, 'client')}" if losing else "")


def _most(measure: str) -> str:
    return "highest" if measure.endswith("cost") else "longest"


def _quotient(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))
