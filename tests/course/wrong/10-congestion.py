import numpy as np

import ratiolab as rl


def best_cut(distances, congestion, key):
    n, rank = len(distances), np.argsort(np.argsort(key))

    def largest(chosen):
        loads = np.bincount(chosen, minlength=2)
        return (distances[np.arange(n), chosen] + congestion[chosen, loads[chosen]]).max()

    return min(((rank >= load).astype(int) for load in range(n + 1)), key=largest)


def two_gateways__sorts_by_preference(distances, congestion):
    return best_cut(distances, congestion, distances[:, 0] - distances[:, 1])


def two_gateways__sorts_by_one_distance(distances, congestion):
    return best_cut(distances, congestion, distances[:, 0])


def seats_out_of_order__flat_is_still_convex():
    return rl.MeanDelay([[0, 0]] * 3, [[10, 10, 10], [11, 11, 11]])


def selfish_users__not_stable():
    return rl.MeanDelay([[1, 100]] * 2, [[0, 0], [0, 0]]), [1, 1]


def selfish_users__linear_is_too_mild():
    return rl.MeanDelay([[0, 10]] * 10, ["linear:1", "linear:0"]), [0] * 10
