"""The notebooks, tables and style that come with the package."""

import shutil
from os import PathLike
from pathlib import Path

from ratiolab.errors import InputError

HERE = Path(__file__).parent


def _shipped(folder: str) -> Path:
    """A wheel has the folder in this package, and a clone has it at the top."""
    return HERE / folder if (HERE / folder).is_dir() else HERE.parents[2] / folder


def data(name: str) -> Path:
    """The path of an example table.

    >>> data("towns-links.csv").is_file()
    True
    """
    known = {path.name: path for path in _shipped("data").iterdir()}
    if name not in known:
        raise InputError(f"there is no table {name!r}; there are {', '.join(sorted(known))}")
    return known[name]


def use_style() -> None:
    """Give Matplotlib the lectures' colours and sizes."""
    import matplotlib.style

    matplotlib.style.use(HERE / "course.mplstyle")


def copy(folder: str | PathLike[str], *, solutions: bool = False) -> list[Path]:
    """Copy the lectures into a folder, and return the files that are new there.

    A file that is there already stays as it is, since it may hold a student's work.
    """
    source, folder = _shipped("notebooks"), Path(folder).expanduser()
    patterns = ["README.md", "*.ipynb", *["solutions/*.py"] * solutions]
    if not solutions and (folder / "solutions").exists():
        raise InputError(f"{folder} has solutions in it; choose another folder, or ask for them")
    written = []
    for path in sorted(path for pattern in patterns for path in source.glob(pattern)):
        if not (target := folder / path.relative_to(source)).exists():
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                written.append(shutil.copyfile(path, target))
            except OSError as error:
                raise InputError(f"cannot write {target}: {error.strerror}") from None
    return written
