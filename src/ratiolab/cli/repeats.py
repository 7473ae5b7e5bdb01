"""An option that is given twice, where the parser would keep only the last."""

from collections.abc import Iterable
from copy import copy
from typing import Any

from typer.core import TyperCommand

from ratiolab.cli.console import working
from ratiolab.errors import InputError
from ratiolab.reading.lists import is_file

LABELS = ("centers", "clients", "fixed", "new", "plan", "servers", "sites")
"""The options that list labels."""


class Command(TyperCommand):
    """Joins the lists of a repeated option, and refuses two values of any other."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        probe = copy(self)
        probe.params = list(map(copy, self.params))
        single = [x for x in probe.params if x.param_type_name == "option" and not x.multiple]
        for option in single:
            option.multiple = True
        given: dict[Any, Any] = probe.make_parser(ctx).parse_args(list(args))[0]
        extra = []
        for option in single:
            if isinstance(values := given.get(option.name), list) and len(set(values)) > 1:
                with working():
                    extra.append(f"{option.opts[0]}={as_one(option.opts[0], option.name, values)}")
        end = args.index("--") if "--" in args else len(args)
        return super().parse_args(ctx, [*args[:end], *extra, *args[end:]])


def as_one(flag: str, name: str | None, values: list[Any]) -> Any:
    """The value that all these stand for.

    >>> as_one("--fixed", "fixed", ["Mill", "Quay,Ash"])
    'Mill,Quay,Ash'
    """
    first, *others = [x for at, x in enumerate(values) if x not in values[:at]]
    if others and name in LABELS and not any(map(is_file, values)):
        return ",".join([first, *others])
    if others:
        advice = "put their rows into one table" if name in LABELS else "give it once"
        raise InputError(f"{flag} is given twice, as {first} and as {others[0]}; {advice}")
    return first


def by_name(flag: str, pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The texts of an option that may be repeated, but for different names."""
    texts: dict[str, list[str]] = {}
    for name, text in pairs:
        texts.setdefault(name, []).append(text)
    return {name: as_one(f"{flag}{name}", name * (flag == "--"), texts[name]) for name in texts}
