"""The options of a problem that names none: one for each parameter of its constructor."""

import ast
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import ratiolab as rl
from ratiolab.reading.lists import split_labels

OWN = "constructor_"
"""Keeps the constructor's parameters apart from the command's, whatever they are called."""

_Parameter = inspect.Parameter
_DATA = "A graph, a matrix, or a table with a column for each parameter that is left out."


def from_constructor(kind: Callable[..., Any]) -> Callable[..., Any]:
    """A function from the options, as text, to an instance."""
    wanted = {
        name: parameter
        for name, parameter in inspect.signature(kind).parameters.items()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }

    def build(data_file: str | None, **texts: str | None) -> Any:
        texts = {name.removeprefix(OWN): text for name, text in texts.items()}
        given = {name: from_text(text, wanted[name]) for name, text in texts.items() if text}
        missing = [p for name, p in wanted.items() if name not in given and p.default is p.empty]
        if data_file is not None and not missing:
            raise rl.InputError(f"the options leave nothing to be read from {data_file}")
        if missing and data_file is None:
            raise rl.InputError(f"give --{missing[0].name.replace('_', '-')}, or a file with it")
        given |= {parameter.name: _read(str(data_file), parameter) for parameter in missing}
        try:
            return kind(**given)
        except rl.RatiolabError:
            raise
        except Exception as error:  # a constructor may refuse data in any way it likes
            raise rl.InputError(f"{type(error).__name__}: {error}") from error

    def option(name: str, info: Any) -> _Parameter:
        text = Annotated[str | None, info]
        return _Parameter(name, _Parameter.KEYWORD_ONLY, default=None, annotation=text)

    listed = [option("data_file", typer.Argument(metavar="[FILE]", help=_DATA))]
    for name, parameter in wanted.items():
        flags = [f"--{name.replace('_', '-')}", *[f"-{name}"] * (len(name) == 1 and name != "m")]
        usual = "" if parameter.default is parameter.empty else f" [default: {parameter.default}]"
        text = f"A number, a list such as 3,4,5, a Python literal, or a file.{usual}"
        listed.append(option(OWN + name, typer.Option(*flags, metavar="VALUE", help=text)))
    build.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
    build.__doc__ = vars(kind).get("__doc__")
    return build


def literal(text: str) -> Any:
    """What the text spells in Python, or else the text.

    >>> literal("3,4"), literal("inf"), literal("line")
    ((3, 4), inf, 'line')
    """
    words = {"none": None, "inf": float("inf"), "true": True, "false": False}
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        return words.get(text.lower(), text)


def from_text(text: str, parameter: _Parameter) -> Any:
    """The value for a constructor's parameter: a literal, a list, or what a file holds."""
    if parameter.annotation in (str, "str"):
        return text
    if not isinstance(value := literal(text), str):
        return list(value) if isinstance(value, tuple) and not text.startswith("(") else value
    suffix = Path(text.partition("#")[0]).suffix
    if text.startswith("topohub:") or ("," not in text and suffix[1:2].isalpha()):
        return _read(text, parameter)
    return list(map(literal, split_labels(text))) if "," in text else value


def _read(source: str, parameter: _Parameter) -> Any:
    """By the parameter's annotation or else its name: a graph, a network, a matrix or a column."""
    from ratiolab.reading.sources import read_table
    from ratiolab.reading.tables.headers import Column

    name = parameter.name
    kind = name if parameter.annotation is parameter.empty else str(parameter.annotation).lower()
    if "graph" in kind or kind == "g":
        return _graph(rl.read_network(source))
    if "network" in kind:
        return rl.read_network(source)
    if "dataframe" in kind or name in ("matrix", "distances"):
        matrix = rl.read_matrix(source)
        return matrix if "dataframe" in kind else matrix.to_numpy()
    if kind.removeprefix("<class '").startswith(("int", "float", "bool")):
        raise rl.InputError(f"give --{name.replace('_', '-')} as a number")
    column = read_table(source, [Column(name, (name.removesuffix("s"),), numeric=True)])[name]
    return [int(figure) if figure % 1 == 0 else figure for figure in column.tolist()]


def _graph(network: "rl.Network") -> Any:
    """With each length as `weight`. Points or a matrix give a complete graph."""
    import networkx as nx
    import numpy as np

    if (links := network.links) is not None:
        tails, heads, lengths, directed = links.tails, links.heads, links.lengths, links.directed
    else:
        pairs = np.isfinite(network.distances) & ~np.eye(len(network), dtype=bool)
        (tails, heads), lengths = pairs.nonzero(), network.distances[pairs]
        directed = not network.symmetric
    graph, labels = nx.DiGraph() if directed else nx.Graph(), network.labels
    graph.add_nodes_from(labels)
    for u, v, length in zip(labels[tails], labels[heads], lengths.tolist(), strict=True):
        if graph.get_edge_data(u, v, {"weight": length})["weight"] != length:
            raise rl.InputError(f"{u} and {v} have two links, which a simple graph cannot hold")
        graph.add_edge(u, v, weight=length)
    return graph
