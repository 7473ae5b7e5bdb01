"""Reading a list of links.

`rl.read_network` on a clean CSV file of random links, ten to a node, with lengths to two decimals:
from the file to a checked network with its labels as typed. The peer is a bare `pandas.read_csv`,
which leaves numbered nodes as integers and builds no network.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ratiolab as rl
from benchmarks.measure import measure


def write(path, links, prefix):
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("source,target,length\n")
        for _ in range(links // 100_000):
            tails, heads = random.integers(0, links // 10, (2, 100_000)).tolist()
            lengths = random.uniform(1, 100, 100_000).round(2).tolist()
            rows = zip(tails, heads, lengths, strict=True)
            file.writelines(f"{prefix}{u},{prefix}{v},{length}\n" for u, v, length in rows)


def ours(path):
    return lambda: rl.read_network(path).links.lengths.sum()


def peer(path):
    return lambda: pd.read_csv(path)["length"].sum()


def run():
    with tempfile.TemporaryDirectory() as folder:
        path, first = Path(folder) / "links.csv", {}
        for labels, prefix, links in (
            ("numbers", "", 10**6),
            ("numbers", "", 10**7),
            ("names", "town-", 10**6),
        ):
            write(path, links, prefix)
            us, them = measure(ours, path), measure(peer, path)
            assert abs(us.value - them.value) <= 1e-9 * them.value
            yield {
                "labels": labels,
                "links": links,
                "ratiolab": us.seconds,
                "pandas": them.seconds,
                "time ÷ pandas's": us.seconds / them.seconds,
                "time ÷ that for a million": us.seconds / first.setdefault(labels, us.seconds),
                "MB": us.megabytes,
                "pandas's MB": them.megabytes,
            }
