"""The one way in to a file: bounded, unpacked and decoded."""

import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ratiolab.errors import InputError
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin

Source = str | PathLike[str]

MAX_BYTES = 4 * 2**30
"""The largest file, once unpacked."""

MAX_EXPANSION, FREE_BYTES = 200, 2**26
"""Beyond 64 MB, a file may unpack to 200 times its size. Real data reaches about 20."""

_MARKED = ("utf-8-sig", "utf-16", "utf-32")
_UNICODE = (*_MARKED, "ascii", "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
# With more code pages to choose from, chardet misreads a fifth of small Western tables.
_ENCODINGS = (*_UNICODE, "cp1252")


@dataclass
class File(Origin):
    """A file's unpacked bytes, with the sheet or layer that its name chose."""

    data: bytes
    sheet: str | None = None
    path: Path | None = None

    @property
    def suffix(self) -> str:
        """The extension that names the format, such as ".csv" for links.CSV.gz."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    @cached_property
    def utf8(self) -> bytes:
        """The text in UTF-8, with no byte-order mark and with plain line ends."""
        data = self.data
        if option("encoding") or not data.isascii() or b"\0" in data:  # else it is UTF-8 already
            data = self.decoded(data).lstrip("\ufeff").encode(errors="replace")
        if (at := data.find(b"\0")) >= 0:
            if len(re.findall(rb"[\0-\x08\x0e-\x1f]", data[:4096])) > 2:
                raise self.unread("a binary file")
            raise self.error("the text holds a NUL byte", data.count(b"\n", 0, at) + 1)
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not data or data.isspace():
            raise self.error("the file is empty")
        return data.removesuffix(b"\x1a")  # DOS's end-of-file mark

    @cached_property
    def text(self) -> str:
        """The decoded text."""
        return self.utf8.decode()

    def decoded(self, data: bytes) -> str:
        """Text in the encoding that the options name, or else in the one that chardet finds."""
        import chardet

        among = None if data.startswith(b"<?xml") else _ENCODINGS  # XML declares its own
        found = chardet.detect(data, max_bytes=len(data), include_encodings=among)["encoding"]
        given = None if str(found).lower() in _MARKED else option("encoding")
        name = given or found or "utf-8"
        try:
            text = data.decode(name, "strict" if given or found else "replace")
        except UnicodeDecodeError as error:
            advice = "save it as UTF-8, or name its encoding, as in --encoding cp1250"
            line = data.count(b"\n", 0, error.start) + 1
            raise self.error(f"this is not {name} text; {advice}", line) from None
        except (LookupError, ValueError, TypeError):
            raise self.error(f"no text encoding is called {name!r}") from None
        if not name.lower().startswith(("utf-8", "ascii")):
            self.notes.append(name)
        if not given and name.lower() not in _UNICODE and (odd := re.search(r"[^\0-\x7f]", text)):
            before = re.findall(r"\w*\Z", text[max(odd.start() - 20, 0) : odd.start()])[0]
            word = before + re.split(r"[ -,;|\t\r\n<]", text[odd.start() :][:20])[0]
            self.warn(
                f"the text is not Unicode, and was read as {name}, as in {word!r}; if that is "
                f"misspelt, name its code page with --encoding, and if not, say --encoding {name}"
            )
        return text

    @cached_property
    def json(self) -> Any:
        """The text as JSON."""
        text = self.text
        with self.parsing("JSON"):
            return json.loads(text)

    def unread(self, kind: str) -> InputError:
        """The error for a sound file of another kind."""
        return self.error(f"this is {kind}, a kind of file that ratiolab does not read")

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """For another library's parser, which may raise anything on a damaged file."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            cause = cause[:200] or type(error).__name__
            raise self.error(f"this is damaged, or not {kind}: {cause}") from None

    def check_expansion(self, packed: int, unpacked: int) -> None:
        """Refuse a file that unpacks beyond reason."""
        if unpacked > MAX_BYTES:
            raise self.error(f"the file holds more than the limit of {MAX_BYTES >> 30} GB")
        if unpacked > max(FREE_BYTES, MAX_EXPANSION * packed):
            raise self.error(
                f"it unpacks to more than {MAX_EXPANSION} times its size, which is the limit; "
                "if that is right, give the data uncompressed"
            )


def open_file(source: Source | File) -> File:
    """Read a file, gzipped or not. "book.xlsx#Links" names a sheet, or a GeoPackage's layer."""
    if isinstance(source, File):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError(f"expected the path of a file, not a {type(source).__name__}")
    file = File(fspath(source), b"")
    try:
        path = Path(file.name).expanduser()
        if not path.exists() and (
            book := re.fullmatch(r"(?i)(.*\.(?:xls[xm]|gpkg|zip))#(.+)", str(path))
        ):
            path, file.sheet = Path(book[1]), book[2]
        if path.is_char_device() or path.is_block_device():
            raise file.error("this is a device, not a file")
        file.path, size = path, path.stat().st_size
        file.check_expansion(size, size)
        with path.open("rb") as stream:
            file.data = stream.read() if size else _drained(file, stream, lambda: MAX_BYTES)
        if file.data.startswith(b"\x1f\x8b"):
            packed = io.BytesIO(file.data)
            file.data = _drained(file, gzip.GzipFile(fileobj=packed), packed.tell)
    except InputError:
        raise
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise file.error(f"the gzip data is damaged or cut short: {error}") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise file.error(str(getattr(error, "strerror", None) or error)) from None
    return file


def _drained(file: File, stream: io.BufferedIOBase, consumed: Callable[[], int]) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(2**22):
        chunks.append(chunk)
        size += len(chunk)
        file.check_expansion(consumed(), size)
    return b"".join(chunks)
