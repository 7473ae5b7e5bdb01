"""Reassignments by the online balancer.

The stream is a knockout tournament: each client offers two servers that won the round before, so
piles form unless earlier clients move. The optimum has all loads 1. `greedy` never moves a client,
and its largest load grows with log n; the balancer's stays put, as do its moves per arrival.
"""

import math

import ratiolab as rl
from benchmarks.measure import measure


def stream(clients):
    problem = rl.generate("semi-matching", clients, kind="tournament", p=math.inf)
    starts, options = (array.tolist() for array in problem.choices)
    greedy = int(rl.solve(problem, "greedy").objective)

    def work():
        balancer = rl.OnlineBalancer()
        moves = [len(balancer.add(c, options[starts[c] : starts[c + 1]])) for c in range(clients)]
        return sum(moves) / clients, max(moves), int(balancer.loads.max()), greedy

    return work


def run():
    rates = []
    for clients in (1_000, 10_000, 100_000):
        found = measure(stream, clients, repeats=1)
        rate, most, load, greedy = found.value
        rates.append(rate)
        assert 0 < rate <= 1.1 * rates[0]
        yield {
            "clients": clients,
            "moves per arrival": rate,
            "most at once": most,
            "largest load": load,
            "greedy's": greedy,
            "µs per arrival": 1e6 * found.seconds / clients,
            "MB": found.megabytes,
        }
