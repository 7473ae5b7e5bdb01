"""Frames that are charts. Each draws the state after one row, on axes that suit all rows."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratiolab.basics.figures import figure
from ratiolab.basics.labels import counted
from ratiolab.problems.balancing import SemiMatching
from ratiolab.problems.replicas import RoundTrip
from ratiolab.report.style import BLUE, INK, ORANGE, RED, SKY


def thresholds(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The thresholds tried so far, in turn."""
    tried = steps[steps["feasible"].notna()]
    past = tried.loc[:row]
    turn, values = np.arange(1, len(past) + 1), past["threshold"].to_numpy(float)
    good = past["feasible"].to_numpy(bool)
    ax.plot(turn, values, color=INK, linewidth=0.8, zorder=1)
    ax.scatter(turn[good], values[good], 70, BLUE, label="succeeds")
    ax.scatter(turn[~good], values[~good], 70, RED, marker="X", label="fails")
    ax.update_datalim([(1, tried["threshold"].min()), (len(tried), tried["threshold"].max())])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="attempt", ylabel="threshold")
    return f"threshold {figure(values[-1])} {'succeeds' if good[-1] else 'fails'}"


def loads(problem: SemiMatching, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """Each server's load after an arrival and its moves."""
    before, after = _loads(problem, steps.iloc[:row]), _loads(problem, steps.iloc[: row + 1])
    edges = np.arange(len(after) + 1) - 0.5
    ax.stairs(after, edges, fill=True, color=ORANGE, label="added in this step")
    ax.stairs(np.minimum(before, after), edges, fill=True, color=SKY, label="load before")
    ax.set(xlabel="server", ylabel="load", ylim=(0, max(_loads(problem, steps) + after) + 0.5))
    shown = np.arange(0, len(after), -(-len(after) // 8))
    names = [str(label) for label in problem.servers[shown]]
    ax.set_xticks(shown, names, rotation=90 * (sum(map(len, names)) > 24))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    moves = f", {counted(len(steps['moves'][row]), 'move')}" if "moves" in steps else ""
    return f"client {steps['client'][row]} to server {steps['server'][row]}{moves}"


def _loads(problem: SemiMatching, steps: pd.DataFrame) -> list[int]:
    load: Counter[Hashable] = Counter(list(steps["server"]))
    for moves in steps.get("moves", []):
        load.subtract(move["source"] for move in moves)
        load.update(move["target"] for move in moves)
    return [load[server] for server in problem.servers]


def trade_off(problem: RoundTrip, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The undominated paths listed so far, each way."""
    past = steps.loc[:row].sort_values("delay")
    for direction, tint, style in ("there", BLUE, "o-"), ("back", ORANGE, "s--"):
        paths = past[past["direction"] == direction]
        ax.step(paths["delay"], paths["cost"], style, where="post", color=tint, label=direction)
    ax.update_datalim(steps[["delay", "cost"]].to_numpy(float))
    ax.set(xlabel="delay allowed", ylabel="least cost")
    step = steps.loc[row]
    return f"{step['direction']}: delay {figure(step['delay'])}, cost {figure(step['cost'])}"


def mix_cost(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The least cost of each load, up to this jump."""
    past = steps.loc[:row]
    ax.step(past["load"], past["cost"], ".-", color=BLUE, label="cheapest servers")
    ax.update_datalim(steps[["load", "cost"]].to_numpy(float))
    ax.set(xlabel="load", ylabel="cost")
    return f"load {figure(steps['load'][row])} costs {figure(steps['cost'][row])}"


def prices(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """A bar for each purchase, whose area is what it costs."""
    purchases = steps[steps["step"] == steps["step"][row]]
    past = purchases.loc[:row]
    load, price = past["load"].to_numpy(float), past["price"].to_numpy(float)
    starts = load.cumsum() - load
    style: dict[str, Any] = {"align": "edge", "edgecolor": "white", "linewidth": 0.5}
    if len(past) > 1:
        ax.bar(starts[:-1], price[:-1], load[:-1], color=SKY, label="bought before", **style)
    ax.bar(starts[-1], price[-1], load[-1], color=ORANGE, label="bought in this step", **style)
    ax.set(xlabel="demand served", ylabel="price per unit")
    ax.set(xlim=(0, purchases["load"].sum()), ylim=(0, 1.05 * purchases["price"].max() or 1))
    return f"{figure(load[-1])} units to {steps['site'][row]} at {figure(price[-1])}"
