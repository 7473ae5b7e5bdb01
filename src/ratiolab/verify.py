"""Check a proof that ratiolab wrote:  python verify.py FILE [--json]

Exit status: 0 for a valid proof, 1 for a false one, 2 for a bad file. This file needs only the
standard library, and computes only with whole numbers and fractions.

A proof holds an instance, a solution and a `bound`. The solution gives one end of the interval.
For the other, suppose that some solution beats the bound. The `steps` split that into cases, and
lead each case to a contradiction. docs/proof-format.md says why each step is sound.

A figure means the decimal that is written. Distances and costs are held as whole multiples of
1/unit. One that is irrational is a pair (low, high) around it. None stands for infinity.
"""

import gzip
import json
import sys
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate
from math import ceil, floor, gcd, isqrt, lcm, prod
from pathlib import Path
from typing import Any, NamedTuple

Number = int | Fraction
Span = tuple[int, int]
FORGIVEN = 1 + Fraction(1, 10**9)  # how far a radius, or a sum that is not whole, may overshoot


class FalseProofError(Exception):
    """The solution breaks a rule, or a step does not follow."""


class BadFileError(Exception):
    """The file is no proof that this checker can read."""


def need(condition: object, fault: str) -> None:
    """What the proof must meet to be true."""
    if not condition:
        raise FalseProofError(fault)


def expect(condition: object, fault: str) -> None:
    """What the file must meet to be read."""
    if not condition:
        raise BadFileError(fault)


def whole(x: Any, below: int | None = None) -> int:
    if type(x) is not int or x < 0 or (below is not None and x >= below):
        raise BadFileError(f"{x!s:.40} is out of range, or no whole number")
    return x


def size(x: Any) -> Number:
    if type(x) not in (int, Fraction) or x < 0:
        raise BadFileError(f"{x!s:.40} is no number of at least 0")
    return x  # type: ignore[no-any-return]


def listed(x: Any, length: int | None = None) -> list[Any]:
    expect(
        isinstance(x, list) and length in (None, len(x)), "a list is missing, or its length wrong"
    )
    return list(x)


# ---- Reading ----


def figure(text: str) -> Number:
    power = text.lower().partition("e")[2]
    expect(len(text) <= 400 and abs(int(power or 0)) <= 400, "a number is too long")
    exact = int(text) if text.isdigit() else Fraction(text)
    return exact.numerator if exact.denominator == 1 else exact


def decode(x: Any) -> Any:
    """A saved value. An array becomes a list (of rows), a series a dict, and a frame a network."""
    if not isinstance(x, dict):
        return [decode(item) for item in x] if isinstance(x, list) else x
    parts = {name: decode(part) for name, part in x.items()}
    match parts.pop("type"):
        case "float":  # of these only inf is a figure; the others can be labels
            return None if parts["value"] == "inf" else ("float", parts["value"])
        case "tuple" | "frozenset" as kind:
            return (tuple if kind == "tuple" else frozenset)(parts["items"])
        case "array":
            items, (rows, *width) = listed(parts["items"], prod(parts["shape"])), parts["shape"]
            expect(len(width) < 2 and 0 <= rows <= len(items), "an array has a strange shape")
            expect(parts["dtype"] != "bool" or set(items) <= {0, 1}, "an array is not of its type")
            return [items[at * w : at * w + w] for w in width for at in range(rows)] or items
        case "index":
            return parts["values"]
        case "dict" | "series" as kind:
            pairs = parts["items"] if kind == "dict" else zip_all(parts["index"], parts["values"])
            return {label: pairs[at][1] for label, at in index(p[0] for p in pairs).items()}
        case "frame":
            rows = list(map(list, zip_all(*map(listed, parts["values"]))))
            return {"labels": parts["index"], "sites": parts["columns"], "distances": rows}
        case "network":
            return parts
    raise BadFileError(f"it cannot read a value of the type {x['type']!s:.40}")


def zip_all(*lists: Any) -> list[Any]:
    return list(zip(*lists, strict=True))


def index(labels: Iterable[Any]) -> dict[Any, int]:
    labels = list(labels)
    found = {label: at for at, label in enumerate(labels)}
    expect(len(found) == len(labels), "a label is repeated")
    return found


# ---- Distances ----


def sine(degrees: Number, pi: int, one: int) -> int:
    """Taylor's series, in multiples of 1/one."""
    x = term = degrees % 360 * pi // 180
    total, k = 0, 1
    while term:
        total += term * (2 - k % 4)
        term, k = term * x * x // (one**2 * (k + 1) * (k + 2)), k + 2
    return total


def arctan(y: int, x: int, one: int) -> int:
    """Halve the angle three times, and sum Gregory's series."""
    for _ in range(3):
        x += isqrt(x * x + y * y)
    t = term = y * one // x
    total, k = 0, 1
    while term:
        total, term, k = total + term // k * (2 - k % 4), term * t * t // one**2, k + 2
    return 8 * total


def power(base: Number, exponent: Number) -> Fraction:
    """By squares and square roots. As it is used here, the relative error is far below 10^-25."""
    one = result = 10**50
    square = root = floor(base * one)
    for bit in reversed(f"{floor(exponent):b}"):
        result, square = result * square // one if bit == "1" else result, square**2 // one
    for bit in f"{floor(exponent % 1 * 2**150):0150b}".rstrip("0"):
        root = isqrt(root * one)
        result = result * root // one if bit == "1" else result
    return Fraction(result, one)


def around(x: Number, exact: bool = True) -> Span:
    error = 0 if exact else Fraction(x, 10**25)
    return floor(x - error), ceil(x + error)


class Table:
    """Distances from the node at position i to the site at position j, in multiples of grain."""

    def __init__(self, network: Any, sites: list[int], unit: int) -> None:
        width = len(network.get("sites") or network["labels"])
        rows = [listed(row, width) for row in listed(network["distances"], len(network["labels"]))]
        self.rows = [
            [floor(size(r[j]) * unit) if r[j] is not None else None for j in sites] for r in rows
        ]
        self.grain = gcd(*(d for row in self.rows for d in row if d))

    def between(self, i: int, j: int) -> Span | None:
        return None if (d := self.rows[i][j]) is None else (d, d)

    def near(self, i: int, limit: int | None) -> list[Span]:
        """Pairs (least distance, site), which include all the sites within the limit."""
        return [(d, j) for j, d in enumerate(self.rows[i]) if d is not None]


class Links(Table):
    def __init__(self, network: Any, sites: list[int], unit: int) -> None:
        self.sites, self.site_at, n = sites, index(sites), len(network["labels"])
        self.out, self.into = defaultdict[int, list[Span]](list), defaultdict[int, list[Span]](list)
        for tail, head, length in zip_all(
            *(listed(network[x]) for x in ("tails", "heads", "lengths"))
        ):
            for u, v in [(tail, head), (head, tail)][: 1 if network["directed"] else 2]:
                if length is not None:
                    self.out[whole(u, n)].append((d := floor(size(length) * unit), whole(v, n)))
                    self.into[v].append((d, u))
        self.grain = gcd(*(length for arcs in self.out.values() for length, _ in arcs))
        self.search = cache(lambda j: (dijkstra(self.into, sites[j], None), dict[int, int]()))

    def between(self, i: int, j: int) -> Span | None:
        search, settled = self.search(j)  # backwards from the site, no further than is needed
        while i not in settled and (found := next(search, None)):
            settled[found[1]] = found[0]
        return (settled[i], settled[i]) if i in settled else None

    def near(self, i: int, limit: int | None) -> list[Span]:
        return [(d, self.site_at[u]) for d, u in dijkstra(self.out, i, limit) if u in self.site_at]


def dijkstra(arcs: dict[int, list[Span]], source: int, limit: int | None) -> Iterator[Span]:
    heap, best = [(0, source)], {source: 0}
    while heap:
        d, u = heappop(heap)
        if d == best[u]:
            yield d, u
            for length, v in arcs[u]:
                further = d + length
                if (limit is None or further <= limit) and (v not in best or further < best[v]):
                    best[v] = further
                    heappush(heap, (further, v))


class Points(Table):
    def __init__(self, network: Any, sites: list[int], unit: int) -> None:
        self.xy = listed(network["points"], len(network["labels"]))
        self.sites, self.unit = sites, unit
        self.sphere = {"euclidean": False, "great-circle": True}[network["metric"]]
        self.radius = size(network.get("radius", Fraction("6371.0088"))) if self.sphere else 1
        self.error = ceil(self.radius * 10**9) * self.sphere  # far above the series' errors
        rounding = network.get("rounding") or ("up" if network.get("whole") else "none")
        self.lift = {"none": None, "down": 0, "nearest": unit // 2, "up": unit - 1}[rounding]
        self.grain, pi = 1 if self.lift is None else unit, 4 * arctan(unit, unit, unit)
        self.space = [self.placed(x, y, pi, unit) for x, y in self.xy]
        if self.lift is None and not self.sphere and not any(y for _, y in self.xy):
            self.grain = gcd(*(x for x, _, _ in self.space)) or 1  # on a line none is irrational
        self.by_x = sorted((self.space[node][0], j) for j, node in enumerate(sites))

    def placed(self, x: Number, y: Number, pi: int, one: int) -> tuple[int, int, int]:
        if not self.sphere:
            return floor(x * one), floor(y * one), 0
        ring, east, north = sine(y + 90, pi, one), sine(x, pi, one), sine(y, pi, one)
        return ring * sine(x + 90, pi, one) // one, ring * east // one, north

    def squared(self, i: int, j: int, sign: int = -1) -> int:
        (x, y, z), (u, v, w) = self.space[i], self.space[self.sites[j]]
        return (x + sign * u) ** 2 + (y + sign * v) ** 2 + (z + sign * w) ** 2

    def between(self, i: int, j: int) -> Span:
        low = isqrt(square := self.squared(i, j))
        high, lift, unit = low + (low * low < square), self.lift, self.unit
        if self.sphere and self.xy[i] != self.xy[self.sites[j]]:
            arc = floor(2 * self.radius * arctan(low, isqrt(self.squared(i, j, 1)), unit))
            low, high = max(arc - self.error, 0), arc + self.error
        if lift is None:
            return low, high
        return (low + lift) // unit * unit, (high + lift) // unit * unit

    def near(self, i: int, limit: int | None) -> list[Span]:
        found: Iterable[int] = range(len(self.sites))
        if limit is not None:  # a straight line is no longer than the distance
            x, far = self.space[i][0], (limit + self.grain + 2 * self.error) // self.radius + 1
            left, right = (bisect_left(self.by_x, (edge,)) for edge in (x - far, x + far + 1))
            found = [j for _, j in self.by_x[left:right] if self.squared(i, j) <= far * far]
        return [(self.between(i, j)[0], j) for j in found]


# ---- The problems. Each site is at one of its levels, and every client must be served. ----


class Level(NamedTuple):
    room: Number  # the most demand that the site serves
    charge: int = 0
    reach: int | None = None  # the farthest that a client may be


class Row(NamedTuple):
    """The sum over the sites j of shares[j][the level of j] is at least `least`."""

    shares: dict[int, dict[int, Number]]
    least: Number


class Problem:
    """The objective is shift + rate x a cost, and a solution that beats the bound costs <= limit.

    If it is `summed`, the cost is the sites' charges plus each client's weight x distance.
    If there is a `radius`, no client is served from further away.
    """

    summed, splittable, copies, shift = False, False, 1, Fraction(0)
    levels: list[list[Level]]
    demand: list[Number]
    weight: list[Number]
    radius: int | None = None

    def __init__(self, name: str, given: Any, proof: Any, unit: int) -> None:
        self.name, self.unit, self.rate = name, unit, Fraction(1, unit)
        self.bound, self.grain = proof["bound"], 1
        self.own: dict[int, int] = {}  # the client that a site serves if it is open
        self.fixed: set[int] = set()
        self.rows: dict[str, Row] = {}
        self.known: dict[int, tuple[int | None, list[Span]]] = {}
        self.held = 0
        self.read(given, proof)

    def read(self, given: Any, proof: Any) -> None:
        raise NotImplementedError

    def cost(self, solution: Any) -> Span:
        raise NotImplementedError

    def measure(self, network: Any, sites: list[int]) -> None:
        kind = Points if "points" in network else Table if "distances" in network else Links
        self.space = kind(network, sites, self.unit)

    @property
    def limit(self) -> int:
        """Every cost is a multiple of the grain."""
        return (
            int(ceil(Fraction(size(self.bound or 0) - self.shift, self.rate * self.grain)) - 1)
            * self.grain
        )

    def set_grain(self, figures: Iterable[Number]) -> None:
        self.grain = gcd(*(x.numerator if x.denominator == 1 else 1 for x in figures)) or self.unit

    def options(self, i: int, far: int | None) -> list[Span]:
        """The client's (distance, site), nearest first. None that is within `far` is left out."""
        far = far if self.radius is None else self.radius
        reached, found = self.known.get(i, (-1, []))
        if reached is not None and (far is None or far > reached):
            reached = far if far is None or self.radius is not None else far + far // 4
            found = sorted(
                x for x in self.space.near(i, reached) if reached is None or x[0] <= reached
            )
            self.held += len(found)
            if self.held < 6_000_000:  # about 600 MB
                self.known[i] = reached, found
        return found

    def distance(self, i: int, j: int) -> Span:
        span = self.space.between(i, j)
        need(span, f"client {i} cannot reach site {j}")
        return span  # type: ignore[return-value]

    def travel(self, trips: Iterable[tuple[int, int, Number]]) -> Span:
        spans = [(w, self.distance(i, j)) for i, j, w in trips]
        return floor(sum(w * d[0] for w, d in spans)), ceil(sum(w * d[1] for w, d in spans))


def allowed(limit: Number, amounts: list[Number]) -> Number:
    """The most that some of these amounts may add up to."""
    amounts = [x for x in amounts if x <= 2 * limit]
    if any(x.denominator > 1 for x in amounts):
        return limit * FORGIVEN
    return floor(limit * (1 if limit % 1 == 0 and limit + sum(amounts) < 2**53 else FORGIVEN))


class Centres(Problem):
    """A site is shut (level 0) or open (1). Who may be left out goes to one more site, the last."""

    def read(self, given: Any, proof: Any) -> None:
        name, unit, chosen = self.name, self.unit, given.get("centers")
        sites, home = self.places(given["network"], chosen or given["sites"])
        self.fixed = {sites[label] for label in chosen or given["fixed"] or ()}
        n, m = self.n, self.m = len(home), len(sites)
        self.demand = [size(x) for x in listed(given.get("demand") or [1] * n, n)]
        self.weight, self.copies = [0] * n, whole(given.get("copies", 1))
        if given.get("self_serving", "self_serving" in PROBLEMS[name][1]):
            self.own = {j: i for i, j in enumerate(home) if j is not None}
        capacity, total = given.get("capacity"), sum(self.demand)
        rooms = [capacity[label] if isinstance(capacity, dict) else capacity for label in sites]
        most = {x: total if x is None else allowed(size(x), self.demand) for x in set(rooms)}
        charge = unit if name == "dominating-set" else 0
        self.levels = [[Level(0, 0, -1), Level(most[x], charge)] for x in rooms]
        if name not in ("center-assignment", "dominating-set"):
            weights = [size(x) for x in listed(given.get("weights", [1] * m), m)]
            budget = allowed(size(given["budget" if "weights" in given else "k"]), weights)
            self.rows["budget"] = Row({j: {1: -x} for j, x in enumerate(weights)}, -budget)
        self.objective(given, total)

    def places(self, network: Any, chosen: Any) -> tuple[dict[Any, int], list[int | None]]:
        """The sites by label, and for each client the site that it is, if any."""
        if bare := isinstance(network, list):  # with a diagonal of zeros it would be a network
            table = len(network) != len(chosen) or any(r[at] != 0 for at, r in enumerate(network))
            expect(table, "the array is ambiguous")
            network = {"labels": range(len(network)), "sites": chosen, "distances": network}
        table = "distances" in network and network.get("sites") is not None
        expect(chosen or not table, "the table's sites are not named")
        names = index(network["sites" if table else "labels"])
        columns = sorted({names[label] for label in chosen or network.get("sites") or names})
        self.measure(network, columns)
        self.nodes, labels = columns, list(names)
        sites, key = index(labels[at] for at in columns), str if table else lambda label: label
        by_name = {key(label): j for label, j in sites.items()}
        home = [by_name.get(key(label)) for label in index(network["labels"])]
        apart = any(
            j is not None and self.space.between(i, j) != (0, 0) for i, j in enumerate(home)
        )
        return sites, [None] * len(home) if bare or apart else home

    def objective(self, given: Any, total: Number) -> None:
        self.summed = self.name in ("dominating-set", "p-median", "maximal-covering")
        if self.name == "p-median":
            self.weight = self.demand if given["weighted"] else [1] * self.n
            self.set_grain(x * self.space.grain for x in self.weight)
        elif self.summed:
            self.radius = floor(size(given["radius"]) * FORGIVEN * self.unit)
            self.grain = self.unit
        else:
            self.set_grain([self.space.grain])
            self.radius = self.limit
        if self.name == "maximal-covering":  # the cost is the demand that is left out
            self.weight, self.shift, self.rate = self.demand, Fraction(total), -self.rate
            self.set_grain(x * self.unit for x in self.demand)
            self.levels.append([Level(total)])
        elif outliers := size(given.get("outliers", 0)):
            self.levels.append([Level(allowed(outliers, self.demand))])

    def options(self, i: int, far: int | None) -> list[Span]:
        found = super().options(i, far)
        if len(self.levels) == self.m:
            return found
        # Being served costs nothing, and being left out costs the client's weight.
        return [*((0, j) for _, j in found), (self.unit, self.m)]

    def opened(self, solution: Any) -> set[int]:
        opened = {whole(j, self.m) for j in solution["open"]}
        need(self.fixed <= opened, "a fixed site is not open")
        if row := self.rows.get("budget"):
            need(sum(row.shares[j][1] for j in opened) >= row.least, "too many sites are open")
        return opened

    def cost(self, solution: Any) -> Span:
        opened, load = self.opened(solution), defaultdict[int, Number](int)
        pairs = {(whole(i, self.n), whole(j, self.m)) for i, j in solution["assignment"]}
        count = Counter(i for i, _ in pairs)
        housed = {i: j for j, i in self.own.items() if j in opened}
        left = [(i, self.m) for i in range(self.n) if not count[i] and len(self.levels) > self.m]
        for i, j in [*pairs, *left]:
            need(j in opened or j == self.m, f"site {j} serves without being open")
            load[j] += self.demand[i]
            fault = f"site {j} serves too much" if j < self.m else "too much is left out"
            need(load[j] <= self.levels[j][-1].room, fault)
        for i in set(range(self.n)) - {i for i, _ in left if i not in housed}:
            due = 1 if i in housed else self.copies
            need(count[i] == due, f"client {i} has {count[i]} sites")
            need(i not in housed or (i, housed[i]) in pairs, f"client {i} does not serve itself")
        if self.name == "p-median":
            return self.travel((i, j, self.weight[i]) for i, j in pairs)
        low, high = map(max, zip_all((0, 0), *(self.distance(i, j) for i, j in pairs)))
        if not self.summed:
            return low, high
        need(high <= (self.radius or 0), "a client is beyond the radius")
        lost = sum(self.weight[i] for i, _ in left)
        return around(self.unit * (len(opened) if self.name == "dominating-set" else lost))


class Dispersion(Centres):
    """There are no clients, and the cost is minus the least distance between open sites."""

    def objective(self, given: Any, total: Number) -> None:
        self.rate, self.demand, self.k = -self.rate, [], -self.rows["budget"].least
        self.rows["count"] = Row({j: {1: 1} for j in range(self.m)}, self.k)
        self.set_grain([self.space.grain])
        self.apart = cache(self.gap)

    def gap(self, a: int, b: int) -> Span | None:
        ways = (self.space.between(self.nodes[a], b), self.space.between(self.nodes[b], a))
        return min(filter(None, ways), default=None)

    def clash(self, a: int, b: int) -> bool:
        return (span := self.apart(a, b)) is not None and -span[1] > self.limit

    def cost(self, solution: Any) -> Span:
        need(len(opened := self.opened(solution)) == self.k, "too few sites are open")
        gaps = [self.apart(a, b) for a in opened for b in opened if a < b]
        low, high = map(min, zip_all(*filter(None, gaps)))
        return -high, -low


class Delay(Problem):
    """A server's level is its number of clients."""

    def read(self, given: Any, proof: Any) -> None:
        n = self.places(given)
        self.summed, self.demand = self.name == "mean-delay", [1] * n
        self.weight, self.rate = (
            [int(self.summed)] * n,
            Fraction(self.rate, n if self.summed else 1),
        )
        self.delays, family = [], cache(self.family)
        for own, most in zip_all(*(listed(given[x], self.m) for x in ("congestion", "capacity"))):
            spans = (
                family(own, n)
                if isinstance(own, str)
                else [around(size(x) * self.unit) for x in listed(own)]
            )
            self.delays.append([(0, 0), *spans[: n if most is None else min(whole(most), n)]])
        self.set_grain([self.space.grain, *(low for own in self.delays for low, _ in own)])
        if self.summed:
            self.levels = [[Level(k, k * d) for k, (d, _) in enumerate(own)] for own in self.delays]
            return
        self.radius, self.levels = self.limit, []
        near = defaultdict[int, list[int]](list)
        for d, j in sorted(option for i in range(n) for option in self.options(i, None)):
            near[j].append(d)
        for j, own in enumerate(self.delays):
            reach = [self.radius - d for d, _ in own]
            while len(reach) - 1 > bisect_right(near[j], reach[-1]):  # too few are that near
                reach.pop()
            self.levels.append([Level(k, 0, far) for k, far in enumerate(reach)])

    def places(self, given: Any) -> int:
        if "distances" in given:
            network = given["distances"]
            expect("distances" in network, "the distances are no table")
            clients, servers = (list(range(len(network[x]))) for x in ("labels", "sites"))
        elif network := given.get("network"):
            expect("distances" not in network or "sites" not in network, "a table is no network")
            nodes = index(network["labels"])
            clients, servers = ([nodes[x] for x in given[side]] for side in ("clients", "servers"))
        else:
            here, there = (self.positions(given[side], given) for side in ("clients", "servers"))
            everyone, metric = list(range(len(here + there))), given.get("metric", "euclidean")
            clients, servers = everyone[: len(here)], everyone[len(here) :]
            network = {"labels": everyone, "points": here + there, "metric": metric}
        self.measure(network, servers)
        self.space, self.m = Clients(self.space, clients), len(servers)
        return len(clients)

    def positions(self, side: Any, given: Any) -> list[Any]:
        if "metric" not in given:  # on a line
            return [[x, 0] for x in side.values()]
        expect(side["sites"] == ["x", "y"], "the coordinates are not x and y")
        return listed(side["distances"])

    def family(self, text: str, n: int) -> list[Span]:
        """The congestion at the loads 1 to n, or until the server is full."""
        name, _, rest = text.lower().partition(":")
        (a, *more), unit = [size(figure(x.strip())) for x in rest.split(",")], self.unit
        loads = range(1, n + 1)
        match name.strip(), more:
            case "linear", [] | [_]:
                return [around((a * k + sum(more)) * unit) for k in loads]
            case "power", [b] if b * n.bit_length() <= 4000:
                return [around(a * power(k, b) * unit, b % 1 == 0 or k == 1) for k in loads]
            case "mm1", [] | [_]:
                return [around(Fraction([*more, 1][0] * unit, a - k)) for k in loads if k < a]
        raise BadFileError(f"it cannot read the congestion {text:.40}")

    def cost(self, solution: Any) -> Span:
        load = Counter(server := served(solution, len(self.demand), self.m))
        need(all(k < len(self.delays[j]) for j, k in load.items()), "a server is over capacity")
        parts = [
            zip_all(self.distance(i, j), self.delays[j][load[j]]) for i, j in enumerate(server)
        ]
        low, high = (
            (sum if self.summed else max)(sum(part[end]) for part in parts) for end in (0, 1)
        )
        return low, high


class Clients(Table):
    """Some of the nodes, numbered from 0."""

    def __init__(self, space: Table, nodes: list[int]) -> None:
        self.grain = space.grain
        self.between = lambda i, j: space.between(nodes[i], j)  # type: ignore[method-assign]
        self.near = lambda i, limit: space.near(nodes[i], limit)  # type: ignore[method-assign]


def served(solution: Any, clients: int, servers: int) -> list[int]:
    pairs = sorted((whole(i), whole(j, servers)) for i, j in solution["assignment"])
    need([i for i, _ in pairs] == list(range(clients)), "a client has no server, or several")
    return [j for _, j in pairs]


class Facilities(Problem):
    """The proof cuts each site's loads into levels. A level is charged for the least load in it."""

    summed = splittable = True

    def read(self, given: Any, proof: Any) -> None:
        costs, types = given["costs"], given["server_types"]
        sites, self.most = index(costs["sites"]), given.get("servers_per_site")
        self.space = Table(costs, list(sites.values()), self.unit)
        self.demand = self.weight = list(map(whole, listed(given["demand"], len(costs["labels"]))))
        self.fixed, total = {sites[x] for x in given.get("fixed") or ()}, sum(self.demand)
        self.types = [
            tuple(
                (total if u is None else whole(u), floor(size(c) * self.unit))
                for u, c in listed(own)
            )
            for own in (types[label] if isinstance(types, dict) else types for label in sites)
        ]
        self.set_grain([self.space.grain, *(c for own in self.types for _, c in own)])
        self.levels, staircase = [], cache(self.staircase)
        for j, loads in zip_all(sites.values(), proof["levels"]) if self.bound is not None else ():
            stairs, tops = staircase(self.types[j], total, len(loads)), sorted(map(whole, loads))
            need(tops[-1] >= min(total, stairs[-1][0]), f"the levels of site {j} stop too low")
            need(tops[0] == 0 and len(tops) > (j in self.fixed), f"site {j} lacks a level")
            least = [0, *(top + 1 for top in tops[:-1])]
            costs = [stairs[min(bisect_left(stairs, (x,)), len(stairs) - 1)][1] for x in least]
            self.levels.append([Level(*pair) for pair in zip_all(tops, costs)])

    def staircase(self, types: tuple[Span, ...], total: int, levels: int) -> list[Span]:
        """(capacity, cost) of each purchase that carries more than any cheaper one."""
        stairs, heap, best = [(0, 0)], [(0, 0, 0)], dict[int, int]()
        for _ in range(10**4 + 4 * levels * len(types) * min(self.most or 1, 1000)):
            if not heap or stairs[-1][0] >= max(total, 1):
                return stairs
            cost, capacity, count = heappop(heap)
            if capacity > best.get(count, -1):
                best[count] = capacity
                stairs += [(capacity, cost)] * (capacity > stairs[-1][0])
                for u, c in types if self.most is None or count < whole(self.most) else ():
                    more = max(total, 1) if c == 0 and self.most is None else capacity + max(u, 1)
                    heappush(heap, (cost + c, more, 0 if self.most is None else count + 1))
        raise BadFileError("a site has far more capacities than levels")

    def cost(self, solution: Any) -> Span:
        n, m, paid = len(self.demand), len(self.types), 0
        trips = [(whole(i, n), whole(j, m), whole(x)) for i, j, x in solution["assignment"]]
        sent, load = [0] * n, [0] * m
        for i, j, x in trips:
            sent[i], load[j] = sent[i] + x, load[j] + x
        need(sent == self.demand, "a client does not send exactly its demand")
        for j, counts in zip_all(range(m), solution["servers"]):
            bought = zip_all(map(whole, counts), self.types[j])
            need(sum(k * u for k, (u, _) in bought) >= load[j], f"site {j} serves too much")
            need(self.most is None or sum(counts) <= self.most, f"site {j} has too many servers")
            need(j not in self.fixed or sum(counts), f"the fixed site {j} has no server")
            paid += sum(k * c for k, (_, c) in bought)
        low, high = self.travel(trips)
        return low + paid, high + paid


class Balancing(Problem):
    """These need no steps: one argument, by `layers` of servers, holds for every p."""

    def read(self, given: Any, proof: Any) -> None:
        if self.name == "orientation":
            graph = given["network"]
            self.m = len(graph["labels"])
            self.choices = [
                {whole(u, self.m) for u in e} for e in zip_all(graph["tails"], graph["heads"])
            ]
        else:
            servers, choices = index(given["servers"]), defaultdict[Any, set[int]](set)
            for client, server in listed(given["edges"]):
                choices[client].add(servers[server])
            self.m, self.choices = len(servers), list(choices.values())
        self.p = given["p"]
        expect(self.p is None or size(self.p) >= 1, "p is less than 1")

    def norm(self, loads: Counter[int]) -> Span:
        """From the number of servers that have each load."""
        top, p = max(+loads, default=0), self.p
        if p is None or not top or p == 1:
            return around(self.unit * (sum(loads.elements()) if p == 1 else top))
        total = sum(
            count * power(Fraction(load, top), p) for load, count in (+loads).items() if load
        )
        return around(
            self.unit * top * power(total, Fraction(1, p)),
            total == 1 and loads[top] == loads.total() - loads[0],
        )

    def cost(self, solution: Any) -> Span:
        server = served(solution, len(self.choices), self.m)
        need(all(j in own for j, own in zip_all(server, self.choices)), "a server is not allowed")
        return self.norm(Counter(Counter(server).values()))

    def least(self, layers: Any) -> int:
        """A client counts for its lowest layer. No solution beats spreading each layer evenly."""
        servers = Counter(map(whole, listed(layers, self.m)))
        clients, loads = (
            Counter(min(layers[j] for j in own) for own in self.choices),
            Counter[int](),
        )
        for t, count in servers.items():
            extra = clients[t] - t * count
            need(0 <= extra <= count, f"layer {t} has {clients[t]} clients for {count} servers")
            loads.update({t: count - extra, t + 1: extra})
        return self.norm(loads)[0]


_SERVED = "network capacity demand"
PROBLEMS: dict[str, tuple[type[Problem], str]] = {  # with the arguments that each may have
    "center-assignment": (Centres, f"{_SERVED} centers copies self_serving"),
    "balanced-centers": (Centres, f"{_SERVED} sites fixed k outliers self_serving"),
    "weighted-centers": (Centres, f"{_SERVED} sites fixed weights budget self_serving"),
    "dominating-set": (Centres, f"{_SERVED} sites fixed radius copies self_serving"),
    "p-median": (Centres, f"{_SERVED} sites fixed k weighted self_serving"),
    "maximal-covering": (Centres, f"{_SERVED} sites fixed k radius"),
    "p-dispersion": (Dispersion, "network sites fixed k"),
    "max-delay": (Delay, "distances network clients servers metric crs congestion capacity"),
    "mean-delay": (Delay, "distances network clients servers metric congestion capacity"),
    "facility-location": (Facilities, "costs demand server_types servers_per_site fixed"),
    "semi-matching": (Balancing, "edges servers p"),
    "orientation": (Balancing, "network p"),
}


# ---- The argument ----


class Case(NamedTuple):
    """The solutions that beat the bound, with each site's level in its range and these rows."""

    ranges: list[range]
    rows: dict[str, Row]
    barred: dict[int, set[int]]  # for a client, the sites that it does not use


Offer = tuple[int, Number, int]  # a client's gain, demand and distance


def incomes(offers: list[Offer], levels: list[Level], packed: bool) -> Iterator[Number]:
    """The most that a site can gain at each level, if it may take a part of a client."""
    scale = max(offers, default=(0,))[0] ** 2 * lcm(*(x[1].denominator for x in offers))
    offers.sort(key=lambda x: x[1] * scale // x[0])  # exactly the order of demand / gain
    for at, (room, _, reach) in enumerate(levels):
        if not at or reach != levels[at - 1].reach:
            usable = offers if reach is None else [x for x in offers if x[2] <= reach]
            gains, loads = ([0, *accumulate(x[part] for x in usable)] for part in (0, 1))
        taken = bisect_right(loads, room) - 1
        if taken == len(usable):
            yield gains[taken]
        elif packed:
            yield knapsack(usable, room)
        else:
            yield gains[taken] - (loads[taken] - room) * usable[taken][0] // usable[taken][1]


def knapsack(offers: list[Offer], room: Number) -> int:
    """The same with whole clients only. The list keeps the least load for each greater gain."""
    best: list[tuple[Number, int]] = [(0, 0)]
    for gain, demand, _ in offers:
        grown = sorted(best + [(x + demand, y + gain) for x, y in best if x + demand <= room])
        best = grown[:1]
        for pair in grown:
            best += [pair] * (pair[1] > best[-1][1])
        expect(len(best) < 10**6, "a knapsack is too large")
    return best[-1][1]


def priced(problem: Problem, case: Case, step: Any) -> Row:
    """What the clients and rows pay at the step's prices is at most what the sites earn.

    With a `scale` the prices are money, and what is earned is net of costs.
    """
    scale, n = whole(step.get("scale", 0)), len(problem.demand)
    need(problem.summed or not scale, "this problem has no costs to add up")
    money: Callable[[Any], int] = (lambda x: whole(x) * problem.unit // scale) if scale else whole
    pairs = zip_all(step.get("clients", range(len(step["prices"]))), step["prices"])
    prices = {
        whole(i, n): money(x)
        for i, x in pairs
        if x and (problem.demand[i] or not problem.splittable)
    }
    paid: Number = problem.copies * sum(prices.values()) - (problem.limit if scale else 0)
    offers = defaultdict[int, list[Offer]](list)
    for i, price in prices.items():
        above, below = (problem.weight[i] if scale else 0).as_integer_ratio()
        demand, barred = problem.demand[i], case.barred.get(i, ())
        for d, j in problem.options(i, price * below // above if above else None):
            if (gain := price - d * above // below) <= 0:
                break
            if j not in barred and problem.own.get(j) != i:
                offers[j].append((gain, demand, d))
    packed = bool(step.get("packed")) and not problem.splittable
    earned = {
        j: earnings(problem, case, j, offers[j], prices, scale, packed)
        for j in range(len(case.ranges))
    }
    for name, price in step.get("rows", {}).items():
        need(name in case.rows, f"there is no row {name:.40}")
        paid += (price := money(price)) * case.rows[name].least
        for j, shares in case.rows[name].shares.items():
            for level in earned[j].keys() & shares.keys():
                earned[j][level] += price * shares[level]
    return Row(earned, paid)


def earnings(
    problem: Problem,
    case: Case,
    j: int,
    offers: list[Offer],
    prices: dict[int, int],
    scale: int,
    packed: bool,
) -> dict[int, Number]:
    """The most that site j earns from clients, at each level that is possible."""
    levels, own_price = {k: problem.levels[j][k] for k in case.ranges[j]}, 0
    if 1 in levels and (i := problem.own.get(j)) is not None:
        room, own_price = levels[1].room - problem.demand[i], problem.copies * prices.get(i, 0)
        levels[1] = levels[1]._replace(room=room)
        if room < 0 or j in case.barred.get(i, ()):
            del levels[1]
    found = zip(levels.items(), incomes(offers, list(levels.values()), packed), strict=True)
    return {
        k: x + (own_price if k else 0) - (level.charge if scale else 0) for (k, level), x in found
    }


def surplus(row: Row) -> Number:
    """By how much the row can be met. Below 0, the case has no solution."""
    if not all(row.shares.values()):
        return -1
    return sum(max(shares.values()) for shares in row.shares.values()) - row.least


def close(problem: Problem, case: Case, step: Any) -> list[Case]:
    need(surplus(priced(problem, case, step)) < 0, "the prices do not reach the bound")
    return []


def narrow(problem: Problem, case: Case, step: Any) -> list[Case]:
    spare, ranges = surplus(row := priced(problem, case, step)), list(case.ranges)
    for j, low, high in step["keep"]:
        shares, old = row.shares[whole(j, len(ranges))], ranges[j]
        ranges[j] = range(max(whole(low), old.start), min(whole(high) + 1, old.stop))
        best = max(shares.values(), default=0)
        dropped = [x for level, x in shares.items() if level not in ranges[j]]
        need(all(best - x > spare for x in dropped), f"the prices do not narrow site {j}")
    return [case._replace(ranges=ranges)]


def derive(problem: Problem, case: Case, step: Any) -> list[Case]:
    """Keep the priced inequality as a row, rounded if there is a `divisor`."""
    row, divisor = priced(problem, case, step), whole(step.get("divisor", 0))
    need(not step.get("scale"), "a row leaves costs out")
    rest = row.least % divisor if divisor else 0

    def rounded(x: Number) -> Number:  # rising and subadditive
        return x // divisor * rest + min(x % divisor, rest) if rest else x

    shares = {j: {k: rounded(x) for k, x in own.items() if x} for j, own in row.shares.items()}
    return [with_row(case, step, Row({j: x for j, x in shares.items() if x}, rounded(row.least)))]


def with_row(case: Case, step: Any, row: Row) -> Case:
    return case._replace(rows=case.rows | {str(step["name"]): row})


def counted(case: Case, step: Any, sign: int, least: int) -> Case:
    """With a row on how many of the step's sites are above level 0."""
    sites = {whole(j, len(case.ranges)) for j in step["sites"]}
    shares: Any = {j: {level: sign for level in case.ranges[j] if level} for j in sites}
    return with_row(case, step, Row(shares, least))


def clique(problem: Problem, case: Case, step: Any) -> list[Case]:
    narrower, sites = counted(case, step, -1, -1), step["sites"]
    close_together = isinstance(problem, Dispersion) and all(
        problem.clash(a, b) for a in sites for b in sites if a < b
    )
    need(close_together, "two of these sites may both be open")
    return [narrower]


def split_count(problem: Problem, case: Case, step: Any) -> list[Case]:
    most = whole(step["most"])
    return [counted(case, step, -1, -most), counted(case, step, 1, most + 1)]


def split_level(problem: Problem, case: Case, step: Any) -> list[Case]:
    """If a twin is above the level, it can swap with the site. So below, the twins are too."""

    def data(j: int) -> Any:
        column = [problem.space.between(i, j) for i in range(len(problem.demand))]
        rules = (
            [row.shares.get(j) for row in case.rows.values()],
            [j in x for x in case.barred.values()],
        )
        return column, rules, problem.levels[j], case.ranges[j], problem.own.get(j)

    site, cut = whole(step["site"], len(case.ranges)), whole(step["level"]) + 1
    below, above, old = list(case.ranges), list(case.ranges), case.ranges[site]
    for j in [site, *step.get("twins", ())]:
        twin = j == site or (problem.demand and data(whole(j, len(below))) == data(site))
        need(twin, f"site {j} is no twin of site {site}")
        below[j] = range(old.start, min(cut, old.stop))
    above[site] = range(max(cut, old.start), old.stop)
    return [case._replace(ranges=below), case._replace(ranges=above)]


def split_client(problem: Problem, case: Case, step: Any) -> list[Case]:
    need(problem.copies == 1 and not problem.splittable, "a client may use several sites")
    i, everywhere = whole(step["client"], len(problem.demand)), set(range(len(case.ranges)))
    sites, before = {whole(j, len(case.ranges)) for j in step["sites"]}, case.barred.get(i, set())
    return [
        case._replace(barred=case.barred | {i: before | x}) for x in (sites, everywhere - sites)
    ]


STEPS = {"close": close, "narrow": narrow, "row": derive, "clique": clique}
STEPS |= {"split-level": split_level, "split-count": split_count, "split-client": split_client}


def refute(problem: Problem, steps: Any) -> None:
    """Each step takes the first open case, and puts in its place the cases that it leaves."""
    ranges = [range(j in problem.fixed, len(own)) for j, own in enumerate(problem.levels)]
    cases = [Case(ranges, problem.rows, {})]
    for number, step in enumerate(steps, 1):
        try:
            need(cases, "every case is closed already")
            cases += reversed(STEPS[step["step"]](problem, cases.pop(), step))
        except FalseProofError as error:
            raise FalseProofError(f"step {number} ({step['step']}): {error}") from None
    need(not cases, f"the {len(steps)} steps leave cases open: {len(cases)} of them")


class Verdict(NamedTuple):
    """The optimum lies from `lower` to `upper`. A `rival` solution's objective lies in its pair."""

    problem: str
    lower: Fraction
    upper: Fraction | None
    rival: tuple[Fraction, Fraction] | None


def judge(proof: Any, unit: int) -> Verdict:
    if "proof" in proof:  # what a hunt saves is an instance with its proof inside
        proof = proof["proof"] | {"instance": proof}
    expect("instance" in proof, "this is no proof that ratiolab wrote")
    instance, name = proof["instance"], proof["instance"]["problem"]
    for part, kind in (proof, "proof"), (instance, "instance"):
        expect(part["format"] == f"ratiolab-{kind}", f"this is no {kind} that ratiolab wrote")
        expect(part["version"] == 1, f"this checker reads only version 1 of the {kind}")
    expect(name in PROBLEMS, "it does not know the problem")
    given = {key: decode(value) for key, value in instance["arguments"].items()}
    expect(given.keys() <= set(PROBLEMS[name][1].split()), "it does not know every argument")
    problem = PROBLEMS[name][0](name, given, proof, unit)

    def values(key: str) -> Any:
        try:
            costs = problem.cost(proof[key]) if proof.get(key) is not None else ()
        except FalseProofError as error:
            raise FalseProofError(f"the {key}: {error}") from None
        return tuple(sorted(problem.shift + problem.rate * cost for cost in costs)) or None

    found, rival, bound = values("solution"), values("rival"), None
    if isinstance(problem, Balancing):
        bound = problem.rate * problem.least(proof["layers"])
    elif problem.bound is not None:
        refute(problem, proof["steps"])
        bound = problem.shift + problem.rate * (problem.limit + problem.grain)
    lower, upper = (found and found[0], bound) if problem.rate < 0 else (bound, found and found[1])
    need(upper is None or (lower or 0) <= upper, "the solution beats the bound")
    return Verdict(name, lower or Fraction(0), upper, rival)


def check(source: str | Path | bytes) -> Verdict:
    """From a file or its text. Raises `FalseProofError` or `BadFileError`, and nothing else."""
    denominators = {1}

    def noted(text: str) -> Number:
        denominators.add((x := figure(text)).denominator)
        return x

    try:
        if not isinstance(source, bytes):
            with Path(source).open("rb") as file:
                zipped = file.peek(2)[:2] == b"\x1f\x8b"
                source = (gzip.GzipFile(fileobj=file) if zipped else file).read(500_000_000)
        expect(len(source) < 500_000_000, "it is larger than 500 MB")
        proof = json.loads(source, parse_float=noted, parse_int=figure, parse_constant=figure)
        return judge(proof, lcm(*denominators) ** 2 * 10**40)
    except (FalseProofError, BadFileError):
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, OSError) else f"it is damaged: {error!r:.200}"
        deep = isinstance(error, RecursionError)
        raise BadFileError("it is nested too deeply" if deep else cause) from None


def decimal(x: Fraction | None, outwards: Callable[[Fraction], int], digits: int) -> str:
    if not x:
        return "null" if x is None else "0"
    places = digits
    while x * 10**places < 10 ** (digits - 1) or (places and x * 10**places >= 10**digits):
        places += 1 if x * 10**places < 10 ** (digits - 1) else -1
    units, rest = divmod(outwards(x * 10**places), 10**places)
    return f"{units}.{rest:0{places}}".rstrip("0").rstrip(".")


def report(verdict: Verdict, as_json: bool) -> str:
    """The figures are rounded outwards."""
    (name, lower, upper, rival), digits = verdict, 22 if as_json else 12
    ends = zip((lower, upper, *(rival or ())), (floor, ceil, floor, ceil), strict=False)
    low, high, *other = (decimal(x, outwards, digits) for x, outwards in ends)
    if as_json:
        more = f', "rival": [{", ".join(other)}]' if rival else ""
        return f'{{"valid": true, "problem": "{name}", "lower": {low}, "upper": {high}{more}}}'

    def span(low: str, high: str) -> str:
        if high == "null":
            return f"at least {low}"
        return low if low == high else f"between {low} and {high}"

    more = f" The rival solution's objective is {span(*other)}." if rival else ""
    return f"The proof is valid. The optimum of this {name} instance is {span(low, high)}.{more}"


def main(arguments: list[str]) -> int:
    paths, as_json = [x for x in arguments if x != "--json"], "--json" in arguments
    try:
        expect(len(paths) == 1 and paths[0][:2] != "--", "say: python verify.py FILE [--json]")
        print(report(check(paths[0]), as_json))
        return 0
    except (FalseProofError, BadFileError) as error:
        false = isinstance(error, FalseProofError)
        message = f"{'The proof is false' if false else 'The file cannot be checked'}: {error}"
        if as_json:
            print(json.dumps({"valid": False, "error": message}))
        print(message, file=sys.stderr)
        return 1 if false else 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
