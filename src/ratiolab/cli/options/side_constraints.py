"""Rules, minimum loads and maximum distances, as options that several problems share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from ratiolab.harness.wording import FORMS, read_rule
from ratiolab.reading.lists import is_file

Rules = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="WORDS", help=f"On the open sites; may be repeated: {FORMS}"),
]
MinLoad = Annotated[float | None, typer.Option(help="The least demand that an open site serves.")]
MaxDistance = Annotated[
    float | None, typer.Option(help="The farthest that a client may be from its site.")
]
MostOpen = Annotated[int | None, typer.Option("-k", "--k", help="How many sites may open.")]

_OPTIONS = {"k": MostOpen, "rules": Rules, "min_load": MinLoad, "max_distance": MaxDistance}

Builder = Callable[..., Any]


def taking(*names: str) -> Callable[[Builder], Builder]:
    """Give a problem these options. Its function gets them as `**more`, for the constructor."""

    def decorate(builder: Builder) -> Builder:
        *own, more = inspect.signature(builder).parameters.values()

        @wraps(builder)
        def build(**given: Any) -> Any:
            if isinstance(texts := given.get("rules"), list):
                table = table_of_sites({own[0].name: given[own[0].name]} | given)
                given["rules"] = [read_rule(text, table) for text in texts]
            return builder(**given)

        blank = more.replace(kind=more.KEYWORD_ONLY, default=None)
        added = [blank.replace(name=name, annotation=_OPTIONS[name]) for name in names]
        build.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
        return build

    return decorate


def table_of_sites(given: dict[str, Any]) -> Any:
    """The file with the sites' columns: their own, or else the problem's first."""
    named = (str(given.get(name) or "") for name in ("server_table", "servers", "sites"))
    return next(filter(is_file, named), next(iter(given.values())))
