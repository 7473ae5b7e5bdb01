"""The options that say how to read a problem's files, which every problem shares."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ratiolab as rl
from ratiolab.cli.console import tell
from ratiolab.cli.repeats import by_name

if TYPE_CHECKING:
    from ratiolab.problems.base import Problem


def _option(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def build_instance(
    builder: Callable[[], "Problem[Any]"],
    roads: Annotated[
        str | None, _option("FILE", "Measure between the points along these roads.")
    ] = None,
    clients: Annotated[
        str | None, _option("FILE", "The clients' coordinates, for the map of a table of trips.")
    ] = None,
    format: Annotated[
        str | None,
        _option("NAME", "The file's format, such as od or orlib-pmed, if it cannot be told."),
    ] = None,
    column: Annotated[
        list[str] | None,
        _option("NAME=HEADER", "A column's header, as in length=km; may be repeated."),
    ] = None,
    sheet: Annotated[
        str | None, _option("NAME", "The workbook's sheet, or the map's layer.")
    ] = None,
    separator: Annotated[str | None, _option("CHAR", "Between cells; also tab or space.")] = None,
    decimal: Annotated[str | None, _option(".|,", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The code page, such as cp1250.")] = None,
    empty: Annotated[str | None, _option("RULE", "A blank distance: error or unreachable.")] = None,
    unreachable: Annotated[
        str | None, _option("CODE", "What stands for no route, such as 9999 or -1.")
    ] = None,
    mirror: Annotated[
        bool | None,
        _option(None, "Whether half a matrix counts both ways.", "--mirror/--no-mirror"),
    ] = None,
    crs: Annotated[
        str | None, _option("NAME", "The system of plain x and y, such as EPSG:27700.")
    ] = None,
    directed: Annotated[
        bool | None, _option(None, "Whether links are one-way.", "--directed/--undirected")
    ] = None,
    metric: Annotated[str | None, _option("NAME", "euclidean, great-circle or hops.")] = None,
    rounding: Annotated[
        str | None, _option("RULE", "Of distances between points: none, nearest, down or up.")
    ] = None,
    unlocated: Annotated[
        str | None, _option("RULE", "For places without coordinates: neighbors, drop or error.")
    ] = None,
    instance: Annotated[int | None, _option("N", "Which of the file's instances.")] = None,
    save_instance: Annotated[Path | None, _option("FILE", "Save the instance as .json.")] = None,
) -> "Problem[Any]":
    """Call the builder with the options in force, and say how each file was read."""
    from ratiolab.reading.doubts import attach, collected
    from ratiolab.reading.options import reading

    options: dict[str, Any] = {
        "columns": by_name("--column ", map(_name_and_header, column)) if column else None,
        "roads": roads,
        "clients": clients,
        "sheet": sheet,
        "separator": separator,
        "empty": empty,
        "unreachable": unreachable,
        "mirror": mirror,
        "crs": crs,
        "decimal": decimal,
        "encoding": encoding,
        "directed": directed,
        "metric": metric,
        "rounding": rounding,
        "unlocated": unlocated,
        "instance": instance,
    }
    with reading(format, **options) as assumed, collected() as raised:
        try:
            problem = builder()
        finally:  # how a file was read may be why the instance is infeasible
            for line in assumed.values():
                tell(f"read {line}")
    attach(problem, raised)
    if save_instance:
        rl.save(problem, save_instance)
    return problem


def _name_and_header(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not equals or not name.strip():
        raise rl.InputError(f"--column takes NAME=HEADER, as in length=km, not {text!r}")
    return name.strip().lower(), header.strip()
