"""A subcommand for each problem in the catalogue, made when it is asked for.

A problem's entry names a function from its options to an instance, or else its constructor gives
them. They are joined to the command's own, and to those for reading files.
"""

import inspect
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import ratiolab as rl
from ratiolab.cli.console import working
from ratiolab.cli.loading import loading
from ratiolab.cli.options.constructor import OWN, from_constructor
from ratiolab.cli.plans import Plan
from ratiolab.cli.reading import build_instance
from ratiolab.cli.repeats import Command
from ratiolab.cli.varying import at_some_value, overridden
from ratiolab.harness.catalogue import catalogue, load

_SAVED = "FILE.json"
_YIELDING = ("gap", "threads")
"""Options that give way to a saved instance's argument of their name. The others never have."""


def per_problem(command: Callable[..., None]) -> typer.Typer:
    """A subcommand for each problem, and one for a saved instance.

    The first parameter of `command` gets a function that builds the instance. Its other
    parameters become options.
    """

    class Problems(TyperGroup):
        def list_commands(self, ctx: Any) -> list[str]:
            return [*catalogue(), _SAVED]

        def get_command(self, ctx: Any, name: str) -> Any:
            if name == _SAVED:
                kept = ctx.meta.get(_SAVED, ())
                return _subcommand(name, _saved, command, only=("save_instance",), kept=kept)
            if (entry := catalogue().get(name)) is None:
                return None
            builder = load(entry.options) or from_constructor(load(entry.problem))
            return _subcommand(name, builder, command)

        def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
            args = _routed(args)
            ctx.meta[_SAVED] = _kept_flags(args)
            return super().parse_args(ctx, args)

    return typer.Typer(
        cls=Problems,
        help=command.__doc__,
        no_args_is_help=True,
        subcommand_metavar=f"PROBLEM ... | {_SAVED}",
    )


def _subcommand(
    name: str,
    builder: Callable[..., Any],
    command: Callable[..., None],
    only: tuple[str, ...] | None = None,
    kept: Iterable[str] = (),
) -> Any:
    own = inspect.signature(builder).parameters
    if any(isinstance(parameter.annotation, str) for parameter in own.values()):
        own = inspect.signature(builder, eval_str=True).parameters
    # Where a problem has a parameter of the same name as an option, it keeps the name.
    shared = list(inspect.signature(command).parameters.values())[1:]
    shared = [parameter for parameter in shared if parameter.name not in own]
    taken = {*own, *(parameter.name for parameter in shared)}
    reading = [
        parameter
        for parameter in list(inspect.signature(build_instance).parameters.values())[1:]
        if parameter.name not in taken and (only is None or parameter.name in only)
    ]

    def joined(**values: Any) -> None:
        given = {name: values.pop(name) for name in own}
        if values.get("out"):
            _spare_the_input(values["out"].expanduser(), given.values())
        build = partial(builder, **given)
        if values.get("vary") is not None:
            build = partial(at_some_value, builder, given, values["vary"])
        if "plan" in values:
            values["plan"] = Plan(values["plan"], values.get("new"))
            build = partial(values["plan"].build, builder, given)
        options = {parameter.name: values.pop(parameter.name) for parameter in reading}
        command(partial(build_instance, build, **options), **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own.values(), *shared, *reading)]
    joined.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    settings = {"ignore_unknown_options": name == _SAVED}  # they are its overrides
    single.command(name, cls=Command, help=builder.__doc__, context_settings=settings)(
        loading(joined)
    )
    made = typer.main.get_command(single)
    _make_way(made.params, kept)
    return made


def _spare_the_input(out: Path, arguments: Collection[Any]) -> None:
    """A plan saved under the name of its own workbook would take the data's place."""
    words = [word for given in arguments if isinstance(given, list) for word in given]
    in_rules = [re.split(r"(?i)\s(?:in|of|per)\s", str(word))[-1].strip(' "') for word in words]
    for name in (*arguments, *in_rules):
        with suppress(OSError, ValueError, TypeError, RuntimeError):  # most name no file
            if Path(name).expanduser().samefile(out):
                raise typer.BadParameter(f"{out} is an input; choose another", param_hint="--out")


def _make_way(options: list[Any], also: Iterable[str]) -> None:
    """Where a constructor has a flag such as --out, the command's own becomes --run-out."""
    kept = {flag for option in options if option.name.startswith(OWN) for flag in option.opts}
    kept.update(also)
    for option in options:
        if not option.name.startswith(OWN):
            for flags in option.opts, option.secondary_opts:
                flags[:] = [f"--run-{flag[2:]}" if flag in kept else flag for flag in flags]


def _kept_flags(args: list[str]) -> list[str]:
    """Those of `_YIELDING` that the saved instance's constructor has, if the words need to know."""
    if args[:1] == [_SAVED] and any(name in word for name in _YIELDING for word in args):
        from ratiolab.reading.files.opening import open_file

        with suppress(rl.InputError, LookupError, TypeError):  # loading will say what is wrong
            saved = open_file(list(filter(_is_json, args))[1]).json
            own = inspect.signature(load(catalogue()[saved["problem"]].problem)).parameters
            return [f"--{name}" for name in _YIELDING if name in own]
    return []


def _saved(
    saved_file: Annotated[Path, typer.Argument(metavar="PATH", help="From --save-instance.")],
    overrides: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[OVERRIDES]",
            help="Arguments to replace, as in -k 9 --capacity 40, and any --rule to add.",
        ),
    ] = None,
    load: Annotated[
        str | None,
        typer.Option(metavar="FILE.py", help="Run this file first; or a server mix's load."),
    ] = None,
    saved_problem: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> Any:
    """A saved instance of any problem."""
    from ratiolab.harness import instances

    problem = instances.load(saved_file)
    if saved_problem not in (None, problem.name):
        raise rl.InputError(f"{saved_file} holds {problem.name}, not {saved_problem}")
    return overridden(problem, [f"--load={load}"] * (load is not None) + (overrides or []))


def _routed(args: list[str]) -> list[str]:
    """Send `FILE.json ...` and `PROBLEM FILE.json ...` to the subcommand for saved instances."""
    first, second = [*args, "", ""][:2]
    if _is_json(first) and (first != _SAVED or Path(first).exists()):
        return [_SAVED, *args]
    if not first.startswith("-") and _is_json(second) and _is_instance(second):
        return [_SAVED, "--saved-problem", *args]
    if first and first[0] != "-" and first not in (_SAVED, *catalogue()):
        with working():
            load(".harness.method:entry_named")(first)  # says which problems there are
    return args


def _is_json(word: str) -> bool:
    return word.lower().endswith((".json", ".json.gz")) and not word.startswith("-")


def _is_instance(path: str) -> bool:
    from ratiolab.harness.instances import FORMAT
    from ratiolab.reading.files.opening import open_file

    try:
        return f'"{FORMAT}"'.encode() in open_file(path).utf8
    except rl.InputError:
        return False  # the problem's own reader will say why
