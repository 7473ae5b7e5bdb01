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
from ratiolab.datasets.networks import detect_format, read_network
from ratiolab.errors import InputError
from ratiolab.harness import instances
from ratiolab.harness.catalogue import catalogue, load
from ratiolab.harness.listing import generate
from ratiolab.harness.method import entry_named
from ratiolab.harness.varying import check_names, varied
from ratiolab.harness.wording import read_rule
from ratiolab.problems.base import Problem
from ratiolab.problems.covering import SetCover
from ratiolab.problems.rules import Rule, rule_from
from ratiolab.problems.side_constraints import side_arguments
from ratiolab.reading.files.opening import open_file
from ratiolab.reading.options import reading
from ratiolab.reading.sources import read_arguments, read_sets, read_values
from ratiolab.sweeping.experiment import Grid, combinations
from ratiolab.sweeping.versions import fingerprint

Build = Callable[[dict[str, Any]], Problem[Any]]
Point = tuple[dict[str, Any], dict[str, Any]]
"""The labels of some parameters, and their values."""

_OF_CELLS = ("sheet", "separator", "decimal", "encoding")  # the options that any table can take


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
    if grid.datasets:
        for source, dataset in _datasets(grid):
            problem, build = _opened(source, dataset, grid)
            for labels, values in _points(grid, problem, dataset):
                yield Case(problem, source, labels, None, None, partial(build, values))
        return
    assert grid.problem is not None
    if stray := grid.parameters.keys() & {"size", "seed"}:
        raise InputError(f"give the {(name := stray.pop())} as {name}s, not among the parameters")
    points = _points(grid, grid.problem, None)
    for size in grid.sizes:
        for labels, values in points:
            for seed in grid.seeds:
                make = partial(generate, grid.problem, size, seed, **values)
                yield Case(grid.problem, "generator", labels, size, seed, make)


def _points(grid: Grid, problem: str, dataset: Any) -> list[Point]:
    parameters, entry = dict(grid.parameters), catalogue().get(problem)
    ruled: list[Point] = [({}, {})]
    if "rules" in parameters and entry and entry.built_in:  # a user's problem keeps the name
        ruled = _rule_sets(parameters.pop("rules"), grid, dataset)
    return [
        (
            {name: label(value) for name, value in (dict(grid.reading) | point).items()} | words,
            {name: _value(name, value, grid.folder) for name, value in point.items()} | rules,
        )
        for point in combinations(parameters)
        for words, rules in ruled
    ]


def _rule_sets(given: Any, grid: Grid, dataset: Any) -> list[Point]:
    """The rules of a list hold together, so only a list of lists is swept."""
    sets = _as_list(given)
    if not any(isinstance(item, list | tuple) for item in sets):
        sets = [sets]
    found: dict[str, list[Rule]] = {}
    for items in map(_as_list, sets):
        rules = [_rule(item, grid, dataset) for item in items]
        texts = (
            x if isinstance(x, str) else str(rule) for x, rule in zip(items, rules, strict=True)
        )
        words = "; ".join(texts) or "none"
        # Two budgets with different costs read alike.
        found[f"{words} {fingerprint(items)[:8]}" if words in found else words] = rules
    return [({"rules": words}, {"rules": rules}) for words, rules in found.items()]


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _rule(given: Any, grid: Grid, dataset: Any) -> Rule:
    """Words may name a column of the sites' file, or else of the dataset."""
    if not isinstance(given, str):
        return rule_from(given)
    if isinstance(sites := grid.reading.get("sites"), str | PathLike):
        dataset = grid.folder / Path(sites).expanduser()
    options = {name: grid.reading[name] for name in _OF_CELLS if name in grid.reading}
    if node := grid.reading.get("columns", {}).get("node"):
        options["columns"] = {"node": node}
    table = dataset if isinstance(dataset, Path) and not _is_instance(dataset) else None
    return read_rule(given, table, grid.folder, **options)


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
    if isinstance(dataset, Path) and _is_instance(dataset):
        dataset = instances.load(dataset)
    if isinstance(dataset, Problem):
        if grid.problem not in (None, dataset.name):
            raise InputError(f"{source} holds {dataset.name}, not {grid.problem}")
        return dataset.name, partial(varied, dataset)
    if grid.problem is None:
        raise InputError(f"{source} is not a saved instance, so the sweep must name its problem")
    kind = load(entry_named(grid.problem).problem)
    accepted = inspect.signature(_maker(kind)).parameters
    options = dict(grid.reading)
    if isinstance(sites := options.pop("sites", None), str | PathLike):
        sites = grid.folder / Path(sites).expanduser()
    if isinstance(options.get("roads"), str | PathLike):
        options["roads"] = grid.folder / Path(options["roads"]).expanduser()
    with reading(**options):
        if "network" in accepted:
            read = isinstance(dataset, str | Path) or sites is not None
            network = read_network(dataset, sites=sites) if read else dataset
            carried = getattr(network, "defaults", {})
            given = {name: carried[name] for name in carried if name in accepted}
            return grid.problem, partial(_made, kind, given | {"network": network})
        if "costs" in accepted and detect_format(dataset) in ("orlib-uflp", "ufllib"):
            return grid.problem, partial(_made, kind, read_arguments(dataset))
        if kind is SetCover and isinstance(dataset, str | Path):
            return grid.problem, partial(_made, kind, read_sets(dataset))
    raise InputError(
        f"{grid.problem} needs more than a network: give saved instances as its datasets, "
        "from ratiolab.save or --save-instance"
    )


def _is_instance(path: Path) -> bool:
    is_json = ".json" in map(str.lower, path.suffixes)
    return is_json and f'"{instances.FORMAT}"'.encode() in open_file(path).utf8


def _maker(kind: Any) -> Any:
    return getattr(kind, "on_network", kind)


def _made(kind: Any, given: dict[str, Any], parameters: dict[str, Any]) -> Problem[Any]:
    signature = inspect.signature(make := _maker(kind))
    named = [name for name, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD]
    check_names(parameters, dict.fromkeys(named + side_arguments(kind)))
    try:
        signature.bind(**given | parameters)
    except TypeError as error:
        raise InputError(f"parameters: {error}") from None
    problem: Problem[Any] = make(**given | parameters)
    return problem
