"""Random models on sites, alone or as blocks, each with its optimum by trying every choice."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import ratiolab as rl
from tests.rules.enumeration import Draw

KINDS = "median", "balanced", "weighted", "dominating", "maximal", "facilities"


class Block:
    """A problem, its model, and the least cost of each choice of sites. A gain is negative."""

    def __init__(self, draw, kind, full):
        self.draw, self.rng, self.sign = draw, draw.rng, -1 if kind == "maximal" else 1
        self.k, self.radius = int(self.rng.integers(1, 4)), int(self.rng.integers(2, 8))
        self.demand = self.rng.integers(0, 4, draw.n)
        self.farthest = draw.sometimes(self.radius + 1)
        self.distances = np.where(draw.distances <= (self.farthest or 99), draw.distances, np.inf)
        self.problem, cost = getattr(self, kind)()
        self.m = rl.model(self.problem, None if full else "sites")
        self.service = self.sign * self.m.objective.expr
        costs = {tuple(x): cost(x) for x in draw.choices()}
        self.costs = {x: cost for x, cost in costs.items() if cost < math.inf}

    def nearest(self, opened):
        return self.distances[:, opened].min(axis=1, initial=np.inf)

    def median(self):
        def cost(x):
            served = len(x) <= self.k and self.nearest(x).max() < np.inf
            return self.demand @ self.nearest(x) if served else np.inf

        more = {"demand": self.demand, "max_distance": self.farthest} | self.draw.options
        return rl.PMedian(self.draw.network, self.k, **more), cost

    def balanced(self):
        more = {"max_distance": self.farthest} | self.draw.options
        problem = rl.BalancedCenters(self.draw.network, self.k, **more)
        return problem, lambda x: self.nearest(x).max() if len(x) <= self.k else np.inf

    def weighted(self):
        weights = self.rng.integers(0, 4, self.draw.m)
        more = {"max_distance": self.farthest} | self.draw.options
        problem = rl.WeightedCenters(self.draw.network, weights, self.k + 1, **more)
        return problem, lambda x: self.nearest(x).max() if sum(weights[x]) <= self.k + 1 else np.inf

    def dominating(self):
        draw, copies, own = self.draw, int(self.rng.choice([1, 1, 2])), self.rng.random() < 0.5

        def cost(x):
            enough = (draw.distances[:, x] <= self.radius).sum(axis=1) >= copies
            enough[draw.home[x]] |= own
            return len(x) if enough.all() else np.inf

        more = {"copies": copies, "self_serving": own} | draw.options
        return rl.DominatingSet(draw.network, self.radius, **more), cost

    def maximal(self):
        draw, radius = self.draw, self.radius / 2

        def cost(x):
            covered = (draw.distances[:, x] <= radius).any(axis=1)
            return -self.demand[covered].sum() if len(x) <= self.k else np.inf

        more = {"demand": self.demand} | draw.options
        return rl.MaximalCovering(draw.network, self.k, radius, **more), cost

    def facilities(self):
        draw, rng, most = self.draw, self.rng, self.draw.sometimes(1, 0.5)
        units = np.repeat(range(draw.n), self.demand // 2 + (self.demand == 3))[:5]
        types = rng.integers(1, 7, (rng.integers(1, 3), 2))
        mixes = np.array(list(product(range(6), repeat=len(types))))[1:]
        room, price = (mixes[mixes.sum(axis=1) <= (most or 99)] @ types).T
        charge = np.array([(1.0 * price[room >= load]).min(initial=np.inf) for load in range(6)])

        def cost(x):
            plans = (np.array(plan, int) for plan in product(x, repeat=len(units)))
            totals = (
                charge[np.bincount(y, minlength=draw.m)[x]].sum() + self.distances[units, y].sum()
                for y in plans
            )
            return min(totals, default=np.inf)

        table = rl.Network(draw.labels, draw.distances, sites=draw.sites)
        more = {"servers_per_site": most, "max_distance": self.farthest} | draw.options
        demand = np.bincount(units, minlength=draw.n)
        return rl.FacilityLocation(table, demand, types.tolist(), **more), cost


class Study:
    """Each column of `x` is a variable, and each row a solution that the blocks allow."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        draw, count = Draw(rng), int(rng.choice([1, 1, 2]))
        kinds = [KINDS[seed % len(KINDS)]] * 2 if rng.random() < 0.5 else rng.choice(KINDS, 2)
        self.blocks = [Block(draw, kind, rng.random() < 0.2) for kind in kinds[:count]]
        self.m = m = self.blocks[0].m if count == 1 else pyo.ConcreteModel()
        if count > 1:
            m.a, m.b = (block.m for block in self.blocks)
        m.mine = pyo.ConstraintList()
        self.variables = [block.m.open[j] for block in self.blocks for j in draw.sites]
        choices = list(product(*(block.costs.items() for block in self.blocks)))
        rows = [[j in opened for opened, _ in x for j in range(draw.m)] for x in choices]
        self.x = np.array(rows, int).reshape(len(choices), count * draw.m)
        self.costs = np.array([[cost for _, cost in x] for x in choices]).reshape(-1, count)
        self.plain = count == 1 and rng.random() < 0.4
        if not self.plain:
            m.z = pyo.Var(domain=pyo.Integers, bounds=(0, 2))
            self.variables.append(m.z)
            self.x = np.c_[self.x.repeat(3, axis=0), np.tile(range(3), len(choices))]
            self.costs = self.costs.repeat(3, axis=0)
        self.allowed = np.ones(len(self.x), bool)
        if count > 1:
            self.link(draw.m)
        for _ in range(rng.integers(0, 3) * bool(len(self.x))):
            rng.choice([self.row, self.row, self.fix, self.limit])()
        self.sign, self.values = self.aim()

    def link(self, sites):
        same = self.rng.random() < 0.6
        for j in range(sites):
            a, b = self.variables[j], self.variables[sites + j]
            self.m.mine.add(a == b if same else a <= b)
            self.allowed &= (np.equal if same else np.less_equal)(*self.x[:, [j, sites + j]].T)

    def form(self):
        weights = self.rng.integers(-3, 4, len(self.variables))
        body = sum(int(w) * x for w, x in zip(weights, self.variables, strict=True))
        return body, self.x @ weights

    def row(self):
        (body, values), unit = self.form(), self.rng.choice([1, 0.1, 1e6])
        low, high = sorted(self.rng.choice(values, 2))
        low, high = [(-99, high), (low, 99), (low, high), (low, low)][self.rng.integers(4)]
        self.m.mine.add((low * unit, unit * body, high * unit))
        self.allowed &= (low <= values) & (values <= high)

    def fix(self):
        if not (variable := self.variables[j := self.rng.integers(len(self.variables))]).fixed:
            variable.fix(value := int(self.rng.integers(2)))
            self.allowed &= self.x[:, j] == value

    def limit(self):
        at = self.rng.integers(len(self.blocks))
        self.m.mine.add(self.blocks[at].service <= (most := self.rng.choice(self.costs[:, at])))
        self.allowed &= self.costs[:, at] <= most + 1e-9

    def aim(self):
        """Set an objective. Returns its sign, and each solution's signed value."""
        m, blocks, way = self.m, self.blocks, self.rng.integers(3)
        if len(blocks) == 1 and (self.plain or self.rng.random() < 0.3):
            return blocks[0].sign, self.costs[:, 0]
        (body, values), weights = self.form(), self.rng.integers(0, 4, len(blocks))
        total = sum(int(w) * block.service for w, block in zip(weights, blocks, strict=True))
        m.total, costs = pyo.Var(), self.costs @ weights
        if way == 0:
            m.mine.add(m.total == total)
        elif way == 1:
            total, costs = m.total, self.costs.max(axis=1)
            for block in blocks:
                m.mine.add(block.service <= m.total)
        sign = int(self.rng.choice([1, -1]))
        m.del_component("objective")
        m.aim = pyo.Objective(expr=sign * ((m.total if way == 0 else total) + body - 5), sense=sign)
        return sign, costs + values - 5


def trial(seed):
    """Fails unless the optimum is proved. Returns whether the model had a solution."""
    try:
        study = Study(seed)
    except rl.InfeasibleError:  # a problem that has none by itself
        return False
    model = rl.to_pulp(study.m) if seed % 5 == 0 else study.m
    if not study.allowed.any():
        with pytest.raises(rl.InfeasibleError):
            rl.solve_model(model)
        return False
    result, optimum = rl.solve_model(model), study.values[study.allowed].min()
    assert (result.status, result.note.partition(";")[0]) in [
        ("optimal", ""),
        ("optimal", "maximised"),
    ]
    assert study.sign * result.objective == pytest.approx(optimum, abs=1e-7)
    same = study.allowed & (study.x == [x.value for x in study.variables]).all(axis=1)
    assert study.values[same] == pytest.approx([optimum], abs=1e-7)
    for block, plan in zip(study.blocks, result.blocks.values(), strict=False):
        assert block.problem.check(plan.solution) == plan.objective
    return True
