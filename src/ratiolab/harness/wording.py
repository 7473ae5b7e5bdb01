"""Rules in words, as the command line and experiment files have them.

The command line's help imports this, so anything heavy is imported when a rule is read.
"""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack
from unicodedata import normalize

import ratiolab as rl
from ratiolab.errors import InputError
from ratiolab.reading.lists import is_file, labels_or_none, split_labels

if TYPE_CHECKING:
    from ratiolab.problems.rules import Rule
    from ratiolab.reading.files.opening import Source
    from ratiolab.reading.options import ReadOptions

FORMS = (
    "'at most 2 of Kiel, Husum', 'at least 1 per region', 'budget 300 of cost', "
    "'Kiel requires Husum' and 'apart 5'. Here region and cost are columns of the sites' file; "
    "another file's is 'cost in FILE'. A label with a comma goes in double quotes."
)

_COLUMNS: dict[str, dict[str, Any]] = {
    "group": {"synonyms": ("region",), "extra": True},
    "cost": {"synonyms": ("costs", "weight", "value"), "numeric": True},
}
_NUMBER = r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)"
_COUNT = r"at[\s-]*(most|least)\s*(\d+)\s+(of|per)\s+(.+)"
_BUDGET = rf"budget\s*{_NUMBER}\s+of\s+(.+)"
_APART = rf"apart\s*{_NUMBER}"
_REQUIRES = r'("[^"]*"|[^"]+?)\s+requires\s+(.+)'
_IN_FILE = r'(.+)\s+in\s+("?.+\.[a-z]\w*(?:#.+)?"?)'


def read_rule(
    text: str,
    table: "Source | None" = None,
    folder: Path = Path(),
    **options: "Unpack[ReadOptions]",
) -> "Rule":
    """The rule that the words state.

    Args:
        table: the file with the columns that the words name, unless they say "in FILE".
        folder: where the names of files start.
        options: how to read the `table`.

    >>> print(read_rule('At most 1 of Kiel, "Frankfurt, Oder"'))
    at most 1 of 'Kiel', 'Frankfurt, Oder'
    """
    by_site = partial(_by_site, table, folder, options)
    try:
        if parts := _parts(_COUNT, text):
            side, count, link, words = parts
            sites = (
                _labels(folder, words)
                if link.lower() == "of"
                else _distinct(by_site(words, "group"))
            )
            return (rl.AtMost if side.lower() == "most" else rl.AtLeast)(int(count), sites)
        if parts := _parts(_BUDGET, text):
            return rl.Budget(by_site(parts[1], "cost"), float(parts[0]))
    except InputError as error:
        cause = str(error).partition("; name it with")[0]  # --column is not the way here
        raise InputError(f"the rule {text!r}: {cause}") from None
    if parts := _parts(_APART, text):
        return rl.Apart(float(parts[0]))
    if parts := _parts(_REQUIRES, text):
        return rl.Requires(*map(_unquoted, parts))
    raise InputError(f"cannot read the rule {text!r}; the forms are {FORMS}")


def _labels(folder: Path, words: str) -> list[str] | None:
    path = _path(folder, words)
    return labels_or_none(path) if is_file(path) else split_labels(words)


def _by_site(
    table: "Source | None", folder: Path, options: "ReadOptions", words: str, name: str
) -> dict[Any, Any]:
    """The column that the words name: as HEADER in FILE, as FILE, or as the table's HEADER."""
    from ratiolab.reading.options import headed, reading
    from ratiolab.reading.sources import read_column
    from ratiolab.reading.tables.headers import Column

    column = Column(name, **_COLUMNS[name])
    if named := _parts(_IN_FILE, words):
        table, words, options = _path(folder, named[1]), named[0], {}
    elif is_file(path := _path(folder, words)):
        return dict(read_column(path, column).items())
    if table is None:
        raise InputError(f"the instance keeps no columns; say '{words} in FILE'")
    with reading(**options), headed(name, _unquoted(words)):
        return dict(read_column(table, column).items())


def _distinct(groups: dict[Any, Any]) -> dict[Any, Any]:
    """A region that is spelt in two ways would silently get two quotas."""
    spellings: dict[str, Any] = {}
    for name in groups.values():
        folded = " ".join(normalize("NFKC", str(name)).casefold().split()).rstrip(".")
        if (first := spellings.setdefault(folded, name)) != name:
            raise InputError(f"the groups {first!r} and {name!r} look like one; spell them alike")
    return groups


def _parts(form: str, text: str) -> tuple[str, ...]:
    match = re.fullmatch(form, text.strip(), re.IGNORECASE)
    return match.groups() if match else ()


def _unquoted(words: str) -> str:
    return re.sub(r'^"(.*)"$', r"\1", words.strip())


def _path(folder: Path, words: str) -> str:
    name = _unquoted(words)
    return name if name.startswith("~") else str(folder / name)
