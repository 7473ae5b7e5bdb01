"""Inequalities over the open sites of a `Cover`, each as the checker can derive it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratiolab.problems.arrays import Floats, Ints
from ratiolab.solvers.centers.probes.cover import Cover
from ratiolab.solvers.centers.probes.cuts import crowded_sets
from ratiolab.solvers.proofs.argument import Step, quoted

VIOLATION = 1e-5


@dataclass(eq=False)
class Row:
    """Σ shares · open[sites] >= least. The checker's row is `unit` times this, or stronger."""

    sites: Ints
    shares: Floats
    least: float
    unit: float = 1.0
    client: int | None = None
    """If the row only says that this client is covered, its price goes on the client."""
    source: Step | None = None
    """The step that derives it, if it holds in every case."""
    parts: tuple["Row", ...] = ()
    """If it is half the sum of these rows, rounded up."""
    name: str = ""
    idle: int = 0
    """For how many nodes it has had no price."""

    @property
    def general(self) -> bool:
        """Whether it holds in every case."""
        return bool(self.source or self.parts or self.client is not None)

    @cached_property
    def main_sites(self) -> Ints:
        """Those with a large share, or none for a row that limits sites."""
        return np.asarray(self.sites[self.shares > 0.5 * self.shares.max(initial=0)])

    def lack(self, opened: Floats) -> float:
        return float(self.least - self.shares @ opened[self.sites])


def covering(cover: Cover, client: int) -> Row:
    """The client has its copies, or is a centre itself."""
    starts, sites = cover.by_client
    near = sites[starts[client] : starts[client + 1]]
    return Row(
        near, np.where(cover.own[near] == client, cover.copies, 1.0), cover.copies, 1, client
    )


def uncovered(cover: Cover, opened: Floats) -> list[Row]:
    """Rows for the clients that are covered worst."""
    lack = cover.copies - cover.near @ opened
    housed = cover.own >= 0
    lack[cover.own[housed]] -= (cover.copies - 1) * opened[housed]
    clients = np.flatnonzero(lack > VIOLATION)
    worst = clients[np.lexsort((np.diff(cover.by_client[0])[clients], -lack[clients].round(2)))]
    return [covering(cover, client) for client in worst[: 30 + len(lack) // 10].tolist()]


def crowded(cover: Cover, opened: Floats) -> list[Row]:
    """Hall's inequalities that these sites violate, each rounded if it is then violated more."""
    rows = [strongest(cover, clients, opened) for clients in crowded_sets(cover, opened)]
    return [row for row in rows if row.lack(opened) > VIOLATION]


def strongest(cover: Cover, clients: Ints, opened: Floats) -> Row:
    """At prices in proportion to their demands, no site earns more than its capacity's worth."""
    demand, prices = cover.demand, np.zeros(len(cover.demand))
    exact = (demand % 1 == 0).all() and demand.sum() < 2**40
    rate = 1 if exact else 2.0 ** math.floor(math.log2(2**24 / demand[clients].max(initial=1e-280)))
    prices[clients] = np.floor(demand[clients] * rate * (1 if exact else 1 - 1e-12))
    itself = np.where(cover.own < 0, 0, prices[cover.own])
    room = np.ceil(np.minimum(cover.capacity - cover.own_demand, demand.sum()) * rate) + (not exact)
    earned = (cover.copies * itself + np.minimum(prices @ cover.near - itself, room)) * cover.usable
    sites, least = np.flatnonzero(earned), cover.copies * prices.sum()
    earned, source = earned[sites], quoted(prices)

    def rounded(divisor: float) -> Row:
        rest = least % divisor
        shares = earned // divisor * rest + np.minimum(earned % divisor, rest) if rest else earned
        side, unit = (least // divisor + 1) * rest if rest else least, rest or divisor
        step = source | ({"divisor": int(divisor)} if rest else {})
        return Row(sites, shares / unit, side / unit, unit, source=step)

    top = earned.max(initial=1)
    plain = Row(sites, earned / top, least / top, top, source=source)
    divisors = np.unique(np.r_[top, earned[opened[sites] > VIOLATION]])[-6:]
    rows = [plain, *map(rounded, divisors)]
    return max(rows, key=lambda row: row.lack(opened) / row.shares.max(initial=1))
