"""Writing a model as an LP or MPS file."""

from os import PathLike
from pathlib import Path
from typing import Any

from ratiolab.harness import modelling
from ratiolab.models.backend import write_program
from ratiolab.models.editing import edited
from ratiolab.models.names import safe_names
from ratiolab.problems.base import Problem
from ratiolab.report.files import check_target, replacing


def export_model(source: Any, path: str | PathLike[str]) -> None:
    """Write a problem's model, or an edited Pyomo or PuLP one, to a .lp or .mps file.

    Labels appear in the names, as in `open(Kiel)`; unusual characters are written as hex codes.
    """
    target = Path(path)
    check_target(target, (".lp", ".mps"))
    found = edited(modelling.model(source) if isinstance(source, Problem) else source).translation
    with replacing(target) as scratch:
        names = safe_names(found.columns), safe_names(found.rows)
        write_program(found.program, *names, found.maximise, scratch)
