"""The networks of TopoHub (Jurkiewicz, SoftwareX 24, 2023), which come with the install."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import topohub

from ratiolab.basics.labels import suggestion
from ratiolab.basics.links import Links
from ratiolab.basics.locations import DEGREES
from ratiolab.errors import InputError
from ratiolab.problems.network import Network

PREFIX = "topohub:"


def topohub_network(key: str) -> Network:
    """The network with a key such as "sndlib/germany50". Lengths are kilometres.

    Nodes go by their names where every node has one of its own, and by their ids otherwise.
    """
    folder = Path(str(files("topohub"))) / "data"
    known = [path.relative_to(folder).as_posix()[:-5] for path in folder.rglob("*.json")]
    if key not in known:
        raise InputError(f"topohub has no network {key!r}{suggestion(key, known)}")
    data = topohub.get(key)
    nodes, edges = data["nodes"], data["edges"]
    position = {node["id"]: index for index, node in enumerate(nodes)}
    names = [node.get("name") for node in nodes]
    links = Links(
        np.array([position[edge["source"]] for edge in edges], dtype=np.int64),
        np.array([position[edge["target"]] for edge in edges], dtype=np.int64),
        np.array([edge["dist"] for edge in edges], dtype=np.float64),
    )
    labels = names if all(names) and len(set(names)) == len(names) else list(position)
    xy = np.array([node["pos"] for node in nodes], dtype=np.float64)
    if key.startswith("gabriel/") or (abs(xy) > (180, 90)).any():  # a drawing, and not a map
        return Network(labels, links, xy, key)
    return Network(labels, links, xy, key, unit="km", system=DEGREES)
