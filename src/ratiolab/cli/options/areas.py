"""The area partition on the command line."""

from pathlib import Path
from typing import Annotated

import typer

import ratiolab as rl


def area_partition(
    facilities: Annotated[Path, typer.Argument(help="A table or a map of named points.")],
    region: Annotated[
        str, typer.Option(help="xmin,ymin,xmax,ymax, or a GeoJSON or other GIS file of polygons.")
    ],
) -> "rl.AreaPartition":
    """Give facilities equal areas, at the least mean distance."""
    from ratiolab.datasets.areas import read_area_partition

    try:
        bounds = [float(number) for number in region.replace(",", " ").split()]
    except ValueError:
        if "," in region and not Path(region).exists():
            raise rl.InputError(f"--region {region} is neither four numbers nor a file") from None
        return read_area_partition(facilities, region)
    return read_area_partition(facilities, bounds)
