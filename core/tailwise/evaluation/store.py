"""Keeps each finished run under its model's fingerprint and its exact inputs.

Nothing else identifies a run. A study resumes by starting again: with the same seed it asks for the
same points, finds their runs here, and so takes the same steps, whatever its method.
"""

import hashlib
import json
import math
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from pathlib import Path

import numpy as np

from tailwise.arrays import Array
from tailwise.errors import ExecutionError
from tailwise.evaluation.batches import Physical
from tailwise.evaluation.runs import Runs, joined
from tailwise.evaluation.store_file import connect, damaged
from tailwise.inputs.wrappers import Block
from tailwise.problem import Problem

_SECONDS_BETWEEN_SYNCS = 1.0


class Store:
    """One file, which several models, studies and processes can share."""

    def __init__(self, path: Path, *, to_write: bool = True) -> None:
        self.path = path
        self._connection = connect(path, to_write=to_write)
        self._synced = time.monotonic()

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._connection:
                yield self._connection
        except sqlite3.OperationalError as error:
            raise ExecutionError(
                f"cannot write the store {self.path}: {error}. The runs in it are safe; make room "
                "or mend its permissions, and start again to resume"
            ) from None
        except sqlite3.DatabaseError as error:
            raise ExecutionError(str(damaged(self.path, str(error)))) from None

    def sync(self) -> None:
        """Force the commits onto the disk, so that a power cut costs at most a second's work."""
        if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
            with self.transaction() as database:
                database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            self._synced = time.monotonic()

    def seed(self, proposed: int) -> int:
        """The seed of the studies that give none: the first that was proposed."""
        with self.transaction() as database:
            database.execute("INSERT OR IGNORE INTO settings VALUES ('seed', ?)", [str(proposed)])
            found = database.execute("SELECT value FROM settings WHERE name = 'seed'").fetchone()
        return int(found[0])

    def runs_of(self, problem: Problem, fingerprint: str, *, retry_failed: bool) -> "StoredRuns":
        model = problem.limit_state
        inputs = json.dumps(
            {n: [x.size] if isinstance(x, Block) else [] for n, x in problem.inputs.items()}
        )
        digest = hashlib.sha256(json.dumps([model.name, fingerprint, inputs]).encode()).hexdigest()
        with self.transaction() as database:
            database.execute(
                "INSERT OR IGNORE INTO models VALUES (NULL, ?, ?, ?, ?)",
                [digest, _encodable(problem.name), _encodable(model.describe()), inputs],
            )
            query = "SELECT id FROM models WHERE fingerprint = ?"
            (number,) = database.execute(query, [digest]).fetchone()
            query = "SELECT 1 FROM runs WHERE model = ? AND cause IS NULL LIMIT 1"
            has_worked = database.execute(query, [number]).fetchone() is not None
        # If nothing ever worked, the fault was more likely a licence or a path than the points.
        return StoredRuns(self, number, reuses_failed=has_worked and not retry_failed)


class StoredRuns:
    """The runs of one model, with counts of those that were found and added."""

    def __init__(self, store: Store, model: int, *, reuses_failed: bool) -> None:
        self._store = store
        self._model = model
        self._reuses_failed = reuses_failed
        self.found = 0
        self.found_failed = 0
        self.added = 0

    def superseded(self) -> int:
        """If this model has no runs, how many the problem's earlier models have."""
        with self._store.transaction() as database:
            if database.execute("SELECT 1 FROM runs WHERE model = ?", [self._model]).fetchone():
                return 0
            query = """SELECT count(*) FROM runs WHERE model IN (SELECT id FROM models
                WHERE problem = (SELECT problem FROM models WHERE id = ?))"""
            return database.execute(query, [self._model]).fetchone()[0]

    def split(self, batch: Physical) -> Iterator[Physical | Runs]:
        """The batch in order, as stretches of stored runs and of points that have none."""
        with self._store.transaction() as database:
            found = [self._find(database, row) for row in _rows(batch.inputs, len(batch))]
        start = 0
        for is_missing, group in groupby(found, lambda runs: runs is None):
            stretch = list(group)
            if is_missing:
                yield batch.take(slice(start, start + len(stretch)))
            else:
                yield joined([runs for runs in stretch if runs is not None])
            start += len(stretch)

    def add(self, batch: Physical, runs: Runs) -> None:
        """Commit the runs of these points."""
        layout = json.dumps({name: values.shape[1:] for name, values in runs.responses.items()})
        timing = runs.seconds / len(runs), time.time()
        records = []
        for inputs, responses, crashed in zip(
            _rows(batch.inputs, len(runs)),
            _rows(runs.responses, len(runs)),
            runs.crashed,
            strict=True,
        ):
            cause = _encodable(runs.cause or "") if crashed else None
            content = inputs, layout, responses, cause
            records.append((self._model, _key(inputs), *content, *timing, _checksum(*content)))
        with self._store.transaction() as database:
            database.executemany(
                "INSERT OR REPLACE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", records
            )
        self.added += len(records)
        self._store.sync()

    def _find(self, database: sqlite3.Connection, inputs: bytes) -> Runs | None:
        row = database.execute(
            "SELECT layout, responses, cause, checksum FROM runs WHERE model = ? AND point = ?",
            (self._model, _key(inputs)),
        ).fetchone()
        if row is None or (row[2] is not None and not self._reuses_failed):
            return None
        layout, responses, cause, checksum = row
        check_run(inputs, layout, responses, cause, checksum)
        self.found += 1
        self.found_failed += cause is not None
        return Runs(unpacked(layout, responses), np.array([cause is not None]), cause)


def check_run(inputs: bytes, layout: str, responses: bytes, cause: str | None, sum_: int) -> None:
    """SQLite notices damage to its own structure, but not to the numbers."""
    try:
        is_sound = _checksum(inputs, layout, responses, cause) == sum_
    except TypeError:
        is_sound = False
    if not is_sound:
        raise sqlite3.DatabaseError("a run does not match its checksum")


def unpacked(layout: str, numbers: bytes) -> dict[str, Array]:
    """One run's inputs or responses by name, each as a batch of one."""
    values, start, named = np.frombuffer(numbers, "<f8").astype(float), 0, {}
    for name, shape in _shapes(layout).items():
        named[name] = values[start : start + math.prod(shape)].reshape(1, *shape)
        start += math.prod(shape)
    return named


@lru_cache(maxsize=16)
def _shapes(layout: str) -> dict[str, list[int]]:
    return json.loads(layout)


def _rows(named: Mapping[str, Array], count: int) -> list[bytes]:
    if not named:
        return [b""] * count
    table = np.concatenate([x.reshape(count, -1) for x in named.values()], axis=1)
    return [row.tobytes() for row in table.astype("<f8", copy=False)]


def _key(inputs: bytes) -> bytes:
    return hashlib.sha256(inputs).digest()[:16]


def _checksum(inputs: bytes, layout: str, responses: bytes, cause: str | None) -> int:
    return zlib.crc32(inputs + responses + json.dumps([layout, cause]).encode())


def _encodable(text: str) -> str:
    """A solver's output or a path may hold bytes that are not text."""
    return text.encode(errors="backslashreplace").decode()
