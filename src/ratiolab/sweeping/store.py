"""The SQLite file of a sweep.

Every write is one transaction, so a killed sweep loses only the runs in progress, and two sweeps
can share a file. The journal is SQLite's default, since a write-ahead log does not work on the
network disks that clusters have.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ratiolab.errors import InputError

APPLICATION_ID, VERSION = int.from_bytes(b"rlab"), 3
LOST = ("failed", "overran", "killed")
SECONDS_TO_WAIT = 120

SCHEMA = (
    "CREATE TABLE instances (instance TEXT PRIMARY KEY, data TEXT NOT NULL)",
    """CREATE TABLE runs (
    key TEXT PRIMARY KEY, work TEXT NOT NULL, instance TEXT NOT NULL, method TEXT NOT NULL,
    version TEXT NOT NULL, options TEXT NOT NULL, time_limit REAL, hard_limit REAL,
    status TEXT NOT NULL, objective REAL, lower_bound REAL, tolerance REAL, seconds REAL,
    bound REAL, theorem TEXT, gap TEXT, reason TEXT, note TEXT, libraries TEXT,
    finished TEXT DEFAULT CURRENT_TIMESTAMP, solution TEXT)""",
    "CREATE INDEX runs_by_work ON runs (work)",
    """CREATE TABLE cells (
    point TEXT, problem TEXT, source TEXT, parameters TEXT, size INTEGER, seed INTEGER,
    instance TEXT, method TEXT, version TEXT, options TEXT, run TEXT,
    PRIMARY KEY (point, method, options))""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
)
ADDED = {
    2: {"upper_bound": "REAL", "maximised": "INTEGER", "expected": "INTEGER", "draws": "TEXT"},
    3: {"plus": "REAL"},
}
"""The columns of `runs` that each version adds. A sweep adds them to an older file."""


class Cell(NamedTuple):
    """A row that a sweep asked for. Its run may not have been done yet."""

    point: str
    """A digest of the labels that follow, where `instance` is one of the content."""
    problem: str
    source: str
    parameters: str
    size: int | None
    seed: int | None
    instance: str
    method: str
    version: str
    options: str
    run: str


class Store:
    """An open file of results; without a path, one in memory."""

    def __init__(self, path: str | PathLike[str] | None, *, create: bool = False) -> None:
        self.path = None if path is None else Path(path).expanduser()
        if self.path and not create and not self.path.is_file():
            raise InputError(f"there is no file {self.path}")
        with self._blamed():
            self._db = sqlite3.connect(
                self.path or ":memory:", timeout=SECONDS_TO_WAIT, isolation_level=None
            )
        self._db.row_factory = sqlite3.Row
        try:
            self._prepare(create)
        except InputError:
            self.close()
            raise

    def _prepare(self, create: bool) -> None:
        if create:
            with self._transaction():
                if not self._ask("SELECT 1 FROM sqlite_master"):
                    for statement in SCHEMA:
                        self._ask(statement)
        if self._ask("PRAGMA application_id")[0][0] != APPLICATION_ID:
            raise InputError(f"{self.path} does not hold the results of a sweep")
        if (version := self._ask("PRAGMA user_version")[0][0]) not in (1, *ADDED):
            raise InputError(
                f"{self.path} has version {version}, and this ratiolab reads up to {VERSION}"
            )
        if create:
            with self._transaction():
                reached = self._ask("PRAGMA user_version")[0][
                    0
                ]  # another sweep may have been first
                for later in range(reached + 1, VERSION + 1):
                    for column, kind in ADDED[later].items():
                        self._ask(f"ALTER TABLE runs ADD COLUMN {column} {kind}")
                    self._ask(f"PRAGMA user_version = {later}")

    def close(self) -> None:
        self._db.close()

    def add_instance(self, instance: str, data: str) -> None:
        self._ask("INSERT OR IGNORE INTO instances VALUES (?, ?)", instance, data)

    def instance(self, instance: str) -> str:
        """The JSON that `ratiolab.load` reads."""
        return str(self._ask("SELECT data FROM instances WHERE instance = ?", instance)[0][0])

    def add_run(self, fields: Mapping[str, Any]) -> None:
        """Keep a run. Of two sweeps' the first stands, unless it was lost."""
        with self._transaction():
            self._ask(f"DELETE FROM runs WHERE key = ? AND status IN {LOST}", fields["key"])
            names, marks = ", ".join(fields), ", ".join("?" * len(fields))
            self._ask(f"INSERT OR IGNORE INTO runs ({names}) VALUES ({marks})", *fields.values())

    def run(self, key: str) -> dict[str, Any] | None:
        found = self._ask("SELECT * FROM runs WHERE key = ?", key)
        blank = {column: None for columns in ADDED.values() for column in columns}
        return blank | dict(found[0]) if found else None

    def run_keys(self) -> set[str]:
        return {row[0] for row in self._ask("SELECT key FROM runs")}

    def lacks(self, key: str, retry: bool) -> bool:
        found = self._ask("SELECT status FROM runs WHERE key = ?", key)
        return not found or (retry and found[0][0] in LOST)

    def limits_of_proof(self, work: str, seconds: float) -> tuple[float, float] | None:
        """The limits of a run that proved its answer optimal in that time, and so serves still."""
        found = self._ask(
            "SELECT time_limit, hard_limit FROM runs "
            "WHERE work = ? AND status = 'optimal' AND draws IS NULL AND seconds < ? "
            "ORDER BY rowid",
            work,
            seconds,
        )
        return (found[0][0], found[0][1]) if found else None

    def set_cells(self, cells: list[Cell]) -> None:
        """Make these the current rows for their labels. Rows of data that has changed go."""
        with self._transaction():
            for point, instance in {cell.point: cell.instance for cell in cells}.items():
                self._ask("DELETE FROM cells WHERE point = ? AND instance != ?", point, instance)
            for cell in cells:
                self._ask(f"REPLACE INTO cells VALUES ({', '.join('?' * len(cell))})", *cell)

    def cells(self) -> list[Cell]:
        """The current rows of all the sweeps that have used this file."""
        return [Cell(*row) for row in self._ask("SELECT * FROM cells ORDER BY rowid")]

    def libraries(self) -> list[str]:
        """Each set of library versions behind the current rows, as JSON."""
        query = "SELECT DISTINCT libraries FROM runs JOIN cells ON key = run ORDER BY 1"
        return [row[0] for row in self._ask(query) if row[0]]

    def _ask(self, query: str, *values: Any) -> list[Any]:
        # A file's name or an error's message may hold what UTF-8 cannot.
        safe = [
            v.encode(errors="backslashreplace").decode() if isinstance(v, str) else v
            for v in values
        ]
        with self._blamed():
            return self._db.execute(query, safe).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._blamed(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise InputError(f"cannot use {self.path} for results: {error}") from error
