"""The reply of OSRM's table service, which Mapbox and openrouteservice give too."""

import numpy as np

from ratiolab.basics.labels import counted
from ratiolab.basics.locations import DEGREES
from ratiolab.reading.files.opening import File
from ratiolab.reading.meanings.building import NetworkData
from ratiolab.reading.options import option
from ratiolab.reading.tables.headers import Column, match

_UNITS = {"durations": "seconds", "distances": "metres"}


def is_osrm(file: File) -> bool:
    """Whether a JSON object holds such a table."""
    return any(isinstance(file.json.get(name), list) for name in _UNITS)


def read_osrm(file: File) -> NetworkData:
    """A row for each source and a column for each destination, with null for no route."""
    with file.parsing("OSRM's table"):
        names = [name for name in _UNITS if name in file.json]
        found = match(file, names, [Column("length", tuple(_UNITS), ranked=True)])
        name = names[found["length"]]
        matrix = np.array(file.json[name], dtype=np.float64)
        rows, columns = (range(1, size + 1) for size in matrix.shape)
        here, there = (
            np.array([place["location"] for place in file.json[side]], float).reshape(size, 2)
            if file.json.get(side) and all(file.json[side])
            else None
            for side, size in zip(("sources", "destinations"), matrix.shape, strict=True)
        )
    if len(names) > 1 and "length" not in option("columns", {}):
        file.warn("its durations are used and not its distances; choose with --column length=NAME")
    option("empty")  # the format has settled it
    matrix[np.isnan(matrix)] = np.inf
    own = file.json.get("metadata", {}).get("query", {}).get("units")  # openrouteservice's
    file.unit = own if own in ("km", "mi") and name == "distances" else _UNITS[name]
    file.system = None if here is None else DEGREES
    file.notes[:0] = ["osrm", f"{name} from {counted(len(rows), 'place')} numbered from 1"]
    if rows == columns and not np.any(here != there) and not matrix.diagonal().any():
        return NetworkData(file, rows, matrix, here)
    file.notes.append(f"{counted(len(columns), 'site')} numbered from 1")
    return NetworkData(file, rows, matrix, here, sites=columns, site_coordinates=there)
