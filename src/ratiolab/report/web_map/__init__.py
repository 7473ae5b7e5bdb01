"""A result as a web map. folium gives the page and its base map; `plan.js` draws on that."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ratiolab.basics.figures import figure, percent
from ratiolab.errors import InputError
from ratiolab.harness.result import Result
from ratiolab.problems.layers import UNLOCATED, Mapped, in_degrees, records
from ratiolab.problems.service import Serving
from ratiolab.report.files import PAGE, check_target, to_json, write_text
from ratiolab.report.pictures.colouring import borders, colours_apart
from ratiolab.report.plan import IN_UNIT

MOST_ROAD_SEGMENTS = 50_000
"""Beyond this the base map alone shows the roads that the plan does not use."""

_LABELS = ("client", "center", "site", "server", "nearest_center", "center_before")
_DIGITS = 6  # of a degree: about 10 cm
_TEMPLATE = (
    "{% macro header(this, kwargs) %}<style>{{ this.style }}</style>{% endmacro %}"
    "{% macro script(this, kwargs) %}{{ this.script }}{% endmacro %}"
)


def write_web_map(result: Result[Any], path: Path) -> None:
    """The plan on OpenStreetMap, with each feature's figures on a click.

    The page loads Leaflet and the tiles from the internet. Plain x and y get no base map.
    """
    import folium
    from jinja2 import Template

    check_target(path, (PAGE,))
    if not isinstance(solution := result.solution, Mapped) or solution._whereabouts() is None:
        raise InputError(f"cannot write {path}: {UNLOCATED}")
    look: dict[str, Any] = {"control_scale": True}
    if solution._located().system is None:
        look = {"tiles": None, "crs": "Simple", "minZoom": -30, "maxZoom": 30}
    page = folium.Map(prefer_canvas=True, zoomSnap=0.25, **look)
    page.default_js, page.default_css = page.default_js[:1], page.default_css[:1]  # Leaflet alone
    # As a string of escapes, no label can end the script, or be taken for a template.
    data = json.dumps(json.dumps(_data(result, solution), separators=(",", ":")))
    data = data.translate({ord(sign): f"\\u{ord(sign):04x}" for sign in "<&{"})
    script, style = (
        files(__name__).joinpath(f"plan.{x}").read_text("utf-8") for x in ("js", "css")
    )
    drawing = folium.MacroElement()
    call = f"drawPlan({page.get_name()}, JSON.parse({data}));"
    vars(drawing).update(_template=Template(_TEMPLATE), style=style, script=script + call)
    write_text(page.add_child(drawing).get_root().render(), path)


def _data(result: Result[Any], solution: Mapped) -> Any:
    """Features by layer, each with its colour and its figures as text; and the summary."""
    import shapely

    (layers, system), where = solution.layers(), solution._located()
    unit = solution._service().unit if isinstance(solution, Serving) else ""
    colours = _colours(solution) if isinstance(solution, Serving) else {}
    if "routes" in layers:
        del layers["trips"]

    def written(shapes: Any) -> list[Any]:
        if system is not None:
            shapes = shapely.transform(in_degrees(shapes, system), lambda xy: xy.round(_DIGITS))
        return [shape.__geo_interface__ for shape in shapes]

    def feature(layer: str, row: dict[str, Any], shape: Any) -> dict[str, Any]:
        return {
            "shape": shape,
            "colour": colours.get(str(row.get("center"))),
            "status": row.get("status"),
            "demand": row.get("demand"),
            "left_out": row.get("center", "") is None,
            "figures": [] if layer in ("trips", "routes") else _figures(row, unit),
        }

    drawn, roads = {}, None
    for name, table in layers.items():
        rows, shapes = (
            records(table.drop(columns="geometry")),
            written(table["geometry"].to_numpy()),
        )
        drawn[name] = [feature(name, *pair) for pair in zip(rows, shapes, strict=True)]
    if where.roads is not None and len(segments := where.roads.segments()) <= MOST_ROAD_SEGMENTS:
        (roads,) = written(np.array([shapely.line_merge(shapely.multilinestrings(segments))]))
    summary = [line for line in result._lines().items() if line[0] not in ("method", "guarantee")]
    return json.loads(to_json({"layers": drawn, "roads": roads, "summary": summary}))


def _colours(solution: Serving) -> dict[str, str]:
    """By each centre's label, and unlike its neighbours'."""
    service, where = solution._service(), solution._located()
    if not len(opened := np.unique(service.opened)):
        return {}
    owners = np.r_[opened.searchsorted(service.site), : len(opened)]
    points = np.r_[where.clients[service.client], where.sites[opened]]
    tints = map(to_hex, colours_apart(len(opened), borders(points, owners)))
    return dict(zip(map(str, service.sites[opened]), tints, strict=True))


def _figures(row: dict[str, Any], unit: str) -> list[tuple[str, str]]:
    def shown(name: str, value: Any) -> str:
        if not isinstance(value, float) or name in _LABELS:
            return str(value)
        return (
            percent(value) if "share" in name else figure(value, unit * bool(IN_UNIT.search(name)))
        )

    return [
        (name.replace("_", " ").replace("center", "centre"), shown(name, value))
        for name, value in row.items()
        if value not in (None, "")
    ]
