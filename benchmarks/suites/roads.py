"""From homes, sites and roads to an instance.

`rl.read_network(homes, sites=, roads=)` and `rl.PMedian`, from two CSV files and a GeoJSON file in
degrees. The roads are a shaken grid with a feature for each segment, a tenth of them one-way. The
peer is SciPy's Dijkstra alone, from as many junctions as there are sites, on the ready graph.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

import ratiolab as rl
from benchmarks.measure import measure

STEP = 0.001  # degrees between junctions


def grid(side):
    random, node = np.random.default_rng(0), np.arange(side**2).reshape(side, side)
    xy = (10, 50) + STEP * (np.c_[divmod(node.ravel(), side)] + random.normal(0, 0.2, (side**2, 2)))
    ends = np.r_[
        np.c_[node[:-1].ravel(), node[1:].ravel()], np.c_[node.T[:-1].ravel(), node.T[1:].ravel()]
    ]
    return xy.round(6), random.permuted(ends, axis=1), random.random(len(ends)) < 0.1


def write(folder, side, homes, sites):
    xy, ends, one_way = grid(side)
    features = [
        {
            "type": "Feature",
            "properties": {"oneway": way},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line, way in zip(xy[ends].tolist(), one_way.tolist(), strict=True)
    ]
    (folder / "roads.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    for name, count in ("homes", homes), ("sites", sites):
        points = np.random.default_rng(count).uniform(xy.min(axis=0), xy.max(axis=0), (count, 2))
        pd.DataFrame(points, columns=["lon", "lat"]).to_csv(folder / f"{name}.csv", index=False)
    return len(ends)


def ours(folder):
    def run():
        network = rl.read_network(
            folder / "homes.csv", sites=folder / "sites.csv", roads=folder / "roads.geojson"
        )
        return float(rl.PMedian(network, 10).places.distances.max())

    return run


def peer(side, sites):
    xy, ends, one_way = grid(side)
    ends = np.r_[ends, ends[~one_way, ::-1]].astype(np.int32)
    graph = sparse.csr_array((np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1), ends.T))
    return lambda: sum(csgraph.dijkstra(graph, indices=site)[0] for site in range(sites))


def run():
    with tempfile.TemporaryDirectory() as name:
        for side, homes, sites in (64, 1_000, 250), (317, 20_000, 500):
            segments = write(Path(name), side, homes, sites)
            us, them = measure(ours, Path(name)), measure(peer, side, sites)
            assert us.value < np.inf
            yield {
                "homes": homes,
                "sites": sites,
                "segments": segments,
                "ratiolab": us.seconds,
                "Dijkstra alone": them.seconds,
                "time ÷ Dijkstra's": us.seconds / them.seconds,
                "MB": us.megabytes,
            }
