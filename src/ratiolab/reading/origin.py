"""Where data came from, and the account of how it was read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from ratiolab.errors import InputError
from ratiolab.reading import doubts
from ratiolab.reading.options import account

T = TypeVar("T")


@dataclass
class Origin:
    """A file or an object, with the notes and the warnings that readers make on it."""

    name: str
    notes: list[str] = field(default_factory=list, kw_only=True)
    warnings: list[str] = field(default_factory=list, kw_only=True)
    unit: str = field(default="", kw_only=True)
    """That of its distances, once a reader has come upon it."""
    system: str | None = field(default=None, kw_only=True)
    """Likewise, the system of the coordinates that its network will have."""

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error that names the origin, and the line if there is one."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")

    def warn(self, doubt: str) -> None:
        """Say that the data may have been meant in another way."""
        if (text := f"{self.name}: {doubt}") not in self.warnings:
            self.warnings.append(text)
            doubts.warn(text)

    def account(self) -> str:
        """Record how the data was read, and return that line."""
        return account(self.name, self.notes)

    def done(self, data: T) -> T:
        """Close the account, and hand the warnings on with what was read."""
        self.account()
        doubts.attach(data, self.warnings)
        return data

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the name before the errors of code that does not know it."""
        try:
            yield
        except InputError as error:
            raise error if str(error).startswith(self.name) else self.error(str(error)) from None
