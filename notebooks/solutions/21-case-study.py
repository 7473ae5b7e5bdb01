"""Worked solutions for lecture 21.

21.4. Drop the Market from `fixed` and from the candidates, keep k = 6, and raise the budget to
1,500. The south now has one existing clinic, so each bank needs at least two open sites. The best
plan builds at the Barracks, the Chapel, the Depot and the Library, and spends all the money. The
mean trip is 1.066 km, against 1.122 km for the best plan that keeps the Market, and the longest
stays at 2.81 km. But 928 people travel further than today, by 0.44 km on average and by 0.91 km at
most. While every existing clinic stays, nobody does. A good answer states both the gain and the
loss, and leaves it to the council to weigh them.
"""

import numpy as np

import ratiolab as rl


def council_rules(sites):
    """Fixed sites count in every rule, so the first two rules must leave them out."""
    is_new = sites["existing"] == "no"
    return [
        rl.Budget(sites["price"].where(is_new, 0), 900),
        rl.AtMost(1, sites["bank"][is_new]),
        rl.Requires("Ferry", "Depot"),
    ]


def price_front(solve_within):
    """Start with no limit, and set each budget just below the price of the last plan.

    If the next plan is as good, it is also cheaper, so it dominates the last and replaces it.
    """
    front, budget = [], np.inf
    while (plan := solve_within(budget)) is not None:
        if front and front[-1][1] == plan[1]:
            front.pop()
        front.append(plan)
        budget = plan[0] - 1
    return front


def loss_without(d, people, k, existing, site):
    """Solve again without the site, since the other new clinics may then move too."""
    given = {"demand": people, "fixed": existing}
    best = rl.solve(rl.PMedian(d, k, **given)).objective
    without = rl.solve(rl.PMedian(d, k, sites=d.columns.drop(site), **given)).objective
    return (without - best) / people.sum()
