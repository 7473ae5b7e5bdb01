"""How each problem is given on the command line.

A module per family holds a function per problem, named after it, from the problem's own
arguments to an instance. `per_problem` joins those arguments to a command's.
"""

import inspect
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import typer

from ratiolab.harness.catalogue import CATALOGUE


def per_problem(command: Callable[..., None]) -> typer.Typer:
    """A subcommand for each problem. `command` gets a function that builds the instance."""
    group = typer.Typer(
        help=command.__doc__, no_args_is_help=True, subcommand_metavar="PROBLEM ..."
    )
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    for name in CATALOGUE:
        function = name.replace("-", "_")
        (builder,) = (getattr(module, function) for module in modules if hasattr(module, function))
        group.command(name, help=builder.__doc__)(_joined(builder, command))
    return group


def _joined(builder: Callable[..., Any], command: Callable[..., None]) -> Callable[..., None]:
    own = inspect.signature(builder).parameters
    shared = list(inspect.signature(command).parameters.values())[1:]

    def joined(**values: Any) -> None:
        command(partial(builder, **{name: values.pop(name) for name in own}), **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own.values(), *shared)]
    joined.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    joined.__annotations__ = {p.name: p.annotation for p in parameters}
    return joined
