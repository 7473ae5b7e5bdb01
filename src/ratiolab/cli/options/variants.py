"""The variants of the centre problems, as options."""

from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import ratiolab as rl
from ratiolab.reading.lists import is_file, labels_or_none, sites_named

Capacity = Annotated[
    str | None,
    typer.Option(
        metavar="NUMBER|HEADER|FILE",
        help="The most that a centre serves, itself included: a number, a column of the sites' "
        "file, or a table of node and capacity.",
    ),
]
Demand = Annotated[
    str | None,
    typer.Option(
        metavar="HEADER|FILE",
        help="A column of the same file, such as population, or a table of node and demand.",
    ),
]
Count = Annotated[
    int | None, typer.Option("-k", "--k", help="How many centres may open; else the file's.")
]
Add = Annotated[
    int | None, typer.Option(help="In place of -k: how many may open beside the fixed sites.")
]
Fixed = Annotated[
    str | None,
    typer.Option(
        metavar="LABELS|HEADER|FILE",
        help="Sites that are open already: labels with commas between, a table of them, or a "
        "column of the sites' file with yes and no. HEADER=VALUE picks by another value.",
    ),
]
Sites = Annotated[
    str | None, typer.Option(help="The candidate sites, separated by commas, or a table of them.")
]
SelfServing = Annotated[bool, typer.Option(help="Whether a centre must serve itself.")]


def count_of(k: int | None, add: int | None, network: Any, fixed: list[Any] | None) -> int:
    """The option's k, or the fixed sites and `add` more, or else the k of the network's file."""
    from ratiolab.reading.options import option

    if add is not None:
        if k is not None or add < 0:
            raise rl.InputError("give either -k, or --add with a number from 0")
        return len(set(map(str, fixed or ()))) + add
    if k is None and (k := getattr(network, "defaults", {}).get("k")) is None:
        if option("any_count"):
            return len(candidates(network))
        raise rl.InputError("give the number of centres with -k, or with --fixed and --add")
    return k


def candidates(network: Any) -> Any:
    """The labels of the sites in a network or a table."""
    if not isinstance(network, rl.Network):
        return network.columns
    return network.labels if network.sites is None else network.sites


def center_arguments(
    source: str,
    capacity: str | None,
    demand: str | None,
    self_serving: bool,
    weights: str | None = None,
    **sets: str | None,
) -> dict[str, Any]:
    """The arguments that the centre problems share. What the file carries is the default."""
    from ratiolab.reading.options import option, reading, supplied

    named = option("columns", {})  # --column demand=HEADER alone means a column of the same file
    capacity, demand = (
        capacity or named.get("capacity") or None,
        demand or named.get("demand") or None,
    )
    key = "centers" if "centers" in sets else "sites"
    table = sets.pop(key) if is_file(sets.get(key) or "") else None
    given = {"capacity": capacity, "demand": demand, "weight": weights}
    headers = [text for text in given.values() if text and not text[0].isdigit()]
    located = demand != source and has_positions(demand)
    with supplied(*(name for name, text in given.items() if text is not None), *headers):
        with (
            reading(clients=demand)
            if located and not (option("roads") or option("clients"))
            else nullcontext()
        ):
            network = _network(source, table, labels_or_none(sets.get(key)))
        known = candidates(network)
        chosen = {name: sites_named(text, known, table or source) for name, text in sets.items()}
    if table is not None:
        chosen[key] = list(known)
    defaults = network.defaults if isinstance(network, rl.Network) else {}
    arguments = {name: defaults.get(name) for name in ("capacity", "demand")}
    if capacity is not None:
        try:
            arguments["capacity"] = int(capacity) if capacity.isdecimal() else float(capacity)
        except ValueError:
            arguments["capacity"] = _values("capacity", capacity, table or source)
    if demand is not None:
        arguments["demand"] = _values("demand", demand, source)
    if weights is not None:
        arguments["weights"] = _values("weight", weights, table or source)
    return {"network": network, "self_serving": self_serving, **arguments, **chosen}


def _values(name: str, given: str, source: str) -> Any:
    """The figures in the file that is `given`, or else in the source's column with that header."""
    from ratiolab.reading.options import headed, option
    from ratiolab.reading.sources import read_values

    if option("columns", {}).get(name) != given and (is_file(given) or Path(given).exists()):
        return read_values(given, name)
    try:
        with headed(name, given):
            return read_values(source, name)
    except rl.InputError as error:
        neither = "neither a number nor a file" if name == "capacity" else "no file"
        cause = str(error).partition("; name it with")[0]
        flag = "weights" if name == "weight" else name
        raise rl.InputError(f"--{flag} {given} is {neither}, and as a column: {cause}") from None


def has_positions(text: str | None) -> bool:
    """Whether this names a table whose rows have coordinates."""
    from ratiolab.reading.sources import open_table
    from ratiolab.reading.tables.roles import COLUMNS

    with suppress(rl.InputError):
        return is_file(text or "") and open_table(text, (), COLUMNS).located
    return False


def _network(source: str, table: str | None, sites: list[str] | None) -> Any:
    """A file that is no network may be a clients × sites table, if the sites are its columns."""
    try:
        return rl.read_network(source, sites=table)
    except rl.InputError:
        with suppress(rl.InputError):
            if sites and set(sites) <= set((matrix := rl.read_matrix(source)).columns):
                return matrix
        raise
