"""What a sweep is to run, from keywords or from a TOML file."""

import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from ratiolab.basics.arguments import whole_number
from ratiolab.basics.labels import suggestion
from ratiolab.errors import InputError
from ratiolab.harness.method import entry_named, entry_of
from ratiolab.harness.own_code import imported, load_file
from ratiolab.harness.solving import checked_limit

VERSION = 1


class Settings(TypedDict, total=False):
    """The keywords of `sweep`, which are also the keys of a TOML file."""

    load: str | PathLike[str] | Iterable[str | PathLike[str]]
    sizes: int | Iterable[int]
    seeds: int | Iterable[int]
    datasets: Any
    reading: Mapping[str, Any]
    parameters: Mapping[str, Any]
    methods: Any
    options: Mapping[str, Any]
    repeats: int
    polish: bool
    time_limit: float | None
    hard_limit: float | None


@dataclass(frozen=True)
class Grid:
    """Validated settings. Instances come from `datasets`, or else from the generator."""

    problem: str | None
    sizes: list[int]
    seeds: list[int]
    datasets: list[tuple[str | None, Any]]
    """Each with the name that the user gave it, if any."""
    reading: Mapping[str, Any]
    parameters: Mapping[str, Any]
    methods: list[Any] | None
    options: Mapping[str, Any]
    drawing: Mapping[str, Any]
    """Options for the randomised methods, if there are any."""
    polish: bool
    time_limit: float
    hard_limit: float
    folder: Path
    """Where the names of files start."""


def grids_of(experiment: Any, settings: Mapping[str, Any]) -> list[Grid]:
    """The grids that the arguments of `sweep` describe."""
    if isinstance(experiment, PathLike) or (
        isinstance(experiment, str) and experiment.lower().endswith(".toml")
    ):
        return _read(Path(experiment).expanduser(), settings)
    if isinstance(experiment, str):
        return [_grid(experiment, settings, Path())]
    if "datasets" in settings:
        raise InputError("datasets go with a problem's name, not with instances")
    if isinstance(experiment, Iterable) and not isinstance(experiment, Mapping):
        experiment = list(experiment)
    for _, instance in _named(experiment):
        if not isinstance(instance, str | PathLike):
            entry_of(instance)
    return [_grid(None, {**settings, "datasets": experiment}, Path())]


def combinations(axes: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every choice of one value for each name.

    >>> combinations({"k": [2, 3], "kind": "line"})
    [{'k': 2, 'kind': 'line'}, {'k': 3, 'kind': 'line'}]
    """
    values = [_axis(value, name) for name, value in axes.items()]
    return [dict(zip(axes, chosen, strict=True)) for chosen in product(*values)]


def _axis(value: Any, name: str) -> list[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    values = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError(f"{name} is an empty list, so there would be nothing to run")
    return values


def _named(datasets: Any) -> list[tuple[str | None, Any]]:
    if isinstance(datasets, Mapping):
        return _axis([(str(name), dataset) for name, dataset in datasets.items()], "datasets")
    if isinstance(datasets, np.ndarray):  # one matrix of distances
        datasets = [datasets]
    elif isinstance(datasets, Iterator):
        datasets = list(datasets)
    return [(None, dataset) for dataset in _axis(datasets, "datasets")]


def _grid(problem: Any, settings: Mapping[str, Any], folder: Path) -> Grid:
    _check_keys(settings)
    for file in _axis(settings["load"], "load") if "load" in settings else ():
        load_file(folder / Path(str(file)).expanduser())
    if problem is not None:
        entry_named(str(problem))
    elif "datasets" not in settings:
        raise InputError("name a problem, or give saved instances as datasets")
    seeds = settings.get("seeds", 1)
    seeds = seeds if isinstance(seeds, Iterable) else range(whole_number(seeds, "seeds"))
    time_limit = _limit(settings.get("time_limit", 60))
    methods = settings.get("methods")
    return Grid(
        problem,
        [whole_number(size, "a size") for size in _axis(settings.get("sizes", 20), "sizes")],
        [whole_number(seed, "a seed", least=0) for seed in _axis(seeds, "seeds")],
        _named(settings["datasets"]) if "datasets" in settings else [],
        settings.get("reading", {}),
        settings.get("parameters", {}),
        None if methods is None else [_method(m, folder) for m in _axis(methods, "methods")],
        settings.get("options", {}),
        {"repeats": whole_number(settings["repeats"], "repeats")} if "repeats" in settings else {},
        settings.get("polish", False),
        time_limit,
        _limit(settings.get("hard_limit", 2 * time_limit + 30)),
        folder,
    )


def _check_keys(settings: Mapping[str, Any]) -> None:
    known = list(Settings.__annotations__)
    for name, value in settings.items():
        if name not in known:
            raise InputError(
                f"a sweep has no setting {name!r}{suggestion(name, known)}; there are "
                f"{', '.join(known)}, and a problem's own go in parameters"
            )
        if name in ("reading", "parameters", "options") and not isinstance(value, Mapping):
            raise InputError(f"{name} must map names to values, not be {value!r}")
        if name == "polish" and not isinstance(value, bool):
            raise InputError(f"polish must be true or false, not {value!r}")
        if name in ("sizes", "seeds") and "datasets" in settings:
            raise InputError(f"{name} are for generated instances, and do not go with datasets")
        if name == "reading" and "datasets" not in settings:
            raise InputError("reading is for datasets, and there are none")


def _limit(seconds: Any) -> float:
    limit = checked_limit(seconds)
    return math.inf if limit is None else limit


def _method(method: Any, folder: Path) -> Any:
    """The method as given, or the function that "module:function" names."""
    if not callable(method) and not isinstance(method, str):
        raise InputError(f"a method is a name or a function, not {method!r}")
    return imported(method, folder) if isinstance(method, str) and ":" in method else method


def _read(path: Path, overrides: Mapping[str, Any]) -> list[Grid]:
    """A grid for each `[[sweep]]`. Keys above the first are defaults for all."""
    try:
        shared = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path} is not TOML: {error}") from None
    if (version := shared.pop("version", None)) != VERSION:
        raise InputError(
            f"{path} must start with `version = {VERSION}`"
            if version is None
            else f"{path} has version {version!r}, and this ratiolab reads version {VERSION}"
        )
    grids = []
    for number, table in enumerate(_axis(shared.pop("sweep", {}), "sweep"), 1):
        try:
            if not isinstance(table, dict):
                raise InputError("it must be a table, under the heading [[sweep]]")
            settings = shared | table | dict(overrides)
            grids.append(_grid(settings.pop("problem", None), settings, path.parent))
        except InputError as error:
            raise InputError(f"{path}, sweep {number}: {error}") from error
    return grids
