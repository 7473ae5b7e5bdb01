"""Arguments that several problems share, so that one idea has one name."""

from typing import Annotated

import typer

NetworkSource = Annotated[
    str, typer.Argument(help="A file, or a built-in network such as topohub:sndlib/germany50.")
]
