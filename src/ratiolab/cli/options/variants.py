"""The variants of the centre problems, as options."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import ratiolab as rl
from ratiolab.reading.lists import is_file, labels_or_none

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
Fixed = Annotated[
    str | None, typer.Option(help="Sites that are open already, separated by commas.")
]
Sites = Annotated[
    str | None, typer.Option(help="The candidate sites, separated by commas, or a table of them.")
]
SelfServing = Annotated[bool, typer.Option(help="Whether a centre must serve itself.")]


def count_of(k: int | None, network: Any) -> int:
    """The option's k, or else that of the network's file."""
    if k is None and (k := getattr(network, "defaults", {}).get("k")) is None:
        raise rl.InputError("give the number of centres with -k")
    return k


def center_arguments(
    source: str, capacity: str | None, demand: str | None, self_serving: bool, **sets: str | None
) -> dict[str, Any]:
    """The arguments that the centre problems share. What the file carries is the default."""
    from ratiolab.reading.options import option, supplied

    named = option("columns", {})  # --column demand=HEADER alone means a column of the same file
    capacity, demand = (
        capacity or named.get("capacity") or None,
        demand or named.get("demand") or None,
    )
    key = "centers" if "centers" in sets else "sites"
    table = sets.pop(key) if is_file(sets.get(key) or "") else None
    chosen = {name: labels_or_none(text) for name, text in sets.items()}
    given = {"capacity": capacity, "demand": demand}
    headers = [text for text in given.values() if text and not text[0].isdigit()]
    with supplied(*(name for name, text in given.items() if text is not None), *headers):
        if table is None:
            network = _network_or_table(source, chosen.get(key))
        else:
            network = rl.read_network(source, sites=table)
            chosen[key] = list(network.sites)
    defaults = network.defaults if isinstance(network, rl.Network) else {}
    arguments = {name: defaults.get(name) for name in ("capacity", "demand")}
    if capacity is not None:
        try:
            arguments["capacity"] = int(capacity) if capacity.isdecimal() else float(capacity)
        except ValueError:
            arguments["capacity"] = _values("capacity", capacity, table or source)
    if demand is not None:
        arguments["demand"] = _values("demand", demand, source)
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
        raise rl.InputError(f"--{name} {given} is {neither}, and as a column: {cause}") from None


def _network_or_table(source: str, sites: list[str] | None) -> Any:
    """A file that is no network may be a clients × sites table, if the sites are its columns."""
    try:
        return rl.read_network(source)
    except rl.InputError:
        with suppress(rl.InputError):
            if sites and set(sites) <= set((table := rl.read_matrix(source)).columns):
                return table
        raise
