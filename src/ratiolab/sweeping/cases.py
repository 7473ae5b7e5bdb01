"""The instances of a grid, each with the labels that say where it came from."""

import glob
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ratiolab.datasets.builtin import PREFIX
from ratiolab.datasets.networks import detect_format, read_arguments, read_network
from ratiolab.datasets.opening import open_file
from ratiolab.datasets.tables import read_values
from ratiolab.errors import InputError
from ratiolab.harness import instances
from ratiolab.harness.catalogue import load
from ratiolab.harness.listing import generate
from ratiolab.harness.method import entry_named
from ratiolab.harness.varying import check_names, varied
from ratiolab.problems.base import Problem
from ratiolab.problems.reading.options import reading
from ratiolab.sweeping.experiment import Grid, combinations
from ratiolab.sweeping.versions import fingerprint

Build = Callable[[dict[str, Any]], Problem[Any]]


@dataclass(frozen=True)
class Case:
    """A point of the grid. `build` raises `InfeasibleError` where counting shows that much."""

    problem: str
    source: str
    parameters: dict[str, Any]
    size: int | None
    seed: int | None
    build: Callable[[], Problem[Any]]


def cases(grid: Grid) -> Iterator[Case]:
    """Datasets × parameters, or sizes × parameters × seeds."""
    points = [
        (
            {name: label(value) for name, value in (dict(grid.reading) | point).items()},
            {name: _value(name, value, grid.folder) for name, value in point.items()},
        )
        for point in combinations(grid.parameters)
    ]
    if grid.datasets:
        for source, dataset in _datasets(grid):
            problem, build = _opened(source, dataset, grid)
            for labels, values in points:
                yield Case(problem, source, labels, None, None, partial(build, values))
        return
    assert grid.problem is not None
    if stray := grid.parameters.keys() & {"size", "seed"}:
        raise InputError(f"give the {(name := stray.pop())} as {name}s, not among the parameters")
    for size in grid.sizes:
        for labels, values in points:
            for seed in grid.seeds:
                make = partial(generate, grid.problem, size, seed, **values)
                yield Case(grid.problem, "generator", labels, size, seed, make)


def label(value: Any) -> Any:
    """A number or a short text that stands for a value, and for no other."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, str | int | float):
        return value
    if _is_file(value):
        return str(value["file"])
    if isinstance(value, list | tuple) and len(text := repr(list(map(label, value)))) <= 60:
        return text
    return f"{getattr(value, '__name__', type(value).__name__)} {fingerprint(value)[:8]}"


def _is_file(value: Any) -> bool:
    return isinstance(value, Mapping) and list(value) == ["file"]


def _value(name: str, value: Any, folder: Path) -> Any:
    """`{file = "..."}` stands for a table with a figure for each node."""
    if not _is_file(value):
        return value
    return read_values(folder / str(value["file"]), "weight" if name == "weights" else name)


def _datasets(grid: Grid) -> Iterator[tuple[str, Any]]:
    for name, dataset in grid.datasets:
        if not isinstance(dataset, str | PathLike):
            yield name or label(dataset), dataset
        elif (text := str(dataset)).startswith(PREFIX):
            yield name or text, text
        elif (path := grid.folder / Path(text).expanduser()).exists():
            yield name or text, path
        elif found := glob.glob(str(Path(text).expanduser()), root_dir=grid.folder, recursive=True):  # noqa: PTH207
            for match in sorted(found):
                yield f"{name}: {match}" if name else match, grid.folder / match
        else:
            raise InputError(f"no file matches {path}")


def _opened(source: str, dataset: Any, grid: Grid) -> tuple[str, Build]:
    """The problem's name, and how to make an instance of the dataset and some parameters."""
    if isinstance(dataset, Path) and f'"{instances.FORMAT}"'.encode() in _start(dataset):
        dataset = instances.load(dataset)
    if isinstance(dataset, Problem):
        if grid.problem not in (None, dataset.name):
            raise InputError(f"{source} holds {dataset.name}, not {grid.problem}")
        return dataset.name, partial(varied, dataset)
    if grid.problem is None:
        raise InputError(f"{source} is not a saved instance, so the sweep must name its problem")
    kind = load(entry_named(grid.problem).problem)
    make = getattr(kind, "on_network", kind)
    accepted = inspect.signature(make).parameters
    options = dict(grid.reading)
    if isinstance(sites := options.pop("sites", None), str | PathLike):
        sites = grid.folder / Path(sites).expanduser()
    with reading(**options):
        if "network" in accepted:
            read = isinstance(dataset, str | Path) or sites is not None
            network = read_network(dataset, sites=sites) if read else dataset
            carried = getattr(network, "defaults", {})
            given = {name: carried[name] for name in carried if name in accepted}
            return grid.problem, partial(_made, make, given | {"network": network})
        if "costs" in accepted and detect_format(dataset) in ("orlib-uflp", "ufllib"):
            return grid.problem, partial(_made, make, read_arguments(dataset))
    raise InputError(
        f"{grid.problem} needs more than a network: give saved instances as its datasets, "
        "from ratiolab.save or --save-instance"
    )


def _start(path: Path) -> bytes:
    """The text of a file that may be a saved instance."""
    return open_file(path).utf8 if ".json" in map(str.lower, path.suffixes) else b""


def _made(make: Any, given: dict[str, Any], parameters: dict[str, Any]) -> Problem[Any]:
    signature = inspect.signature(make)
    check_names(parameters, signature.parameters)
    try:
        signature.bind(**given | parameters)
    except TypeError as error:
        raise InputError(f"parameters: {error}") from None
    problem: Problem[Any] = make(**given | parameters)
    return problem
