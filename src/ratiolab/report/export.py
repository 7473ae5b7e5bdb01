"""Writing a model as an LP or MPS file."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from ratiolab.backends.files import lp_lines, mps_lines
from ratiolab.backends.names import safe_names
from ratiolab.errors import InputError
from ratiolab.harness.editing import solving as modelling
from ratiolab.harness.editing.origin import edited
from ratiolab.problems.base import Problem
from ratiolab.report.files import check_target, replacing


def export_model(source: Any, path: str | PathLike[str]) -> None:
    """Write a problem's model, or an edited Pyomo or PuLP one, to a .lp or .mps file.

    Labels appear in the names, as in `open(Kiel)`; unusual characters are written as hex codes.
    An MPS file always minimises, so a maximised objective is negated in it, with a warning.
    """
    target = Path(path)
    check_target(target, (".lp", ".mps"))
    current = edited(modelling.model(source) if isinstance(source, Problem) else source)
    if current.on_sites:
        raise InputError("a model on sites lacks the clients, so a file needs the full model")
    found = current.translation
    lines = lp_lines if target.suffix.lower() == ".lp" else mps_lines
    if found.maximise and lines is mps_lines:
        warnings.warn(
            f"{target.name} minimises the negated objective, since solvers do not agree on how an "
            "MPS file maximises; an LP file keeps the sign",
            stacklevel=2,
        )
    names = safe_names(found.columns), safe_names(found.rows)
    with replacing(target) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines(found.program, *names, found.maximise))
