import numpy as np


def _rho(d, u):
    return np.minimum(d - u[:, None], 0).sum(axis=0)


def _opening(d, opening, u, opened=None):
    values = opening + _rho(d, u)
    opened = values < 0 if opened is None else opened
    return u.sum() + values[opened].sum(), 1 - (d[:, opened] < u[:, None]).sum(axis=1)


def facility_relaxation__has_the_wrong_sign(d, opening, u):
    bound, g = _opening(d, opening, u)
    return bound, -g


def facility_relaxation__counts_shut_sites(d, opening, u):
    return _opening(d, opening, u)[0], 1 - (d < u[:, None]).sum(axis=1)


def facility_relaxation__serves_a_client_at_most_once(d, opening, u):
    bound, g = _opening(d, opening, u)
    return bound, g.clip(0)


def facility_relaxation__always_opens_a_site(d, opening, u):
    values = opening + _rho(d, u)
    return _opening(d, opening, u, (values < 0) | (values == values.min()))


def facility_relaxation__forgets_the_multipliers_sum(d, opening, u):
    bound, g = _opening(d, opening, u)
    return bound - u.sum(), g


def _ascent(d, opening, size):
    tried = [np.zeros(len(d))]
    for step in range(300):
        bound, g = _opening(d, opening, tried[-1])
        tried.append(tried[-1] + size(step, bound, g) * g)
    return max(tried, key=lambda u: _opening(d, opening, u)[0])


def facility_multipliers__takes_constant_steps(d, opening):
    return _ascent(d, opening, lambda *_: 1)


def facility_multipliers__ignores_the_unit(d, opening):
    return _ascent(d, opening, lambda step, *_: 20 / (step + 1))


def facility_multipliers__never_shortens_its_steps(d, opening):
    upper = opening.sum() + d.min(axis=1).sum()
    return _ascent(d, opening, lambda _, bound, g: 2 * (upper - bound) / max(g @ g, 1))


def facility_multipliers__shares_out_the_opening_costs(d, opening):
    return (d + opening / len(d)).min(axis=1)


def _greedily(d, k, demand, capacity, u, split):
    values = []
    for column in (d - u[:, None]).T.clip(max=0):
        room, total = capacity, 0
        for i in np.argsort(column / demand):
            part = min(1, room / demand[i]) if split else demand[i] <= room
            room, total = room - part * demand[i], total + part * column[i]
        values.append(total)
    return u.sum() + np.sort(values)[:k].sum()


def capacitated_bound__packs_greedily(d, k, demand, capacity, u):
    return _greedily(d, k, demand, capacity, u, split=False)


def capacitated_bound__splits_a_client(d, k, demand, capacity, u):
    return _greedily(d, k, demand, capacity, u, split=True)


def capacitated_bound__counts_clients(d, k, demand, capacity, u):
    return _greedily(d, k, np.ones(len(d)), capacity, u, split=False)


def _without(d, k, u, replacement):
    """Each site's bound, if the site of this rank takes its place."""
    rho = _rho(d, u)
    return u.sum() + np.sort(rho)[:k].sum() - rho + np.sort(rho)[replacement]


def fixed_open__fixes_on_a_tie(d, k, u, upper):
    return np.flatnonzero(_without(d, k, u, k) >= upper)


def fixed_open__uses_the_last_open_site(d, k, u, upper):
    return np.flatnonzero(_without(d, k, u, k - 1) > upper)


def fixed_open__opens_no_other_site(d, k, u, upper):
    rho = _rho(d, u)
    return [j for j in np.argsort(rho)[:k] if u.sum() + np.sort(rho)[:k].sum() - rho[j] > upper]


def fixed_open__fixes_nothing(d, k, u, upper):
    return []
