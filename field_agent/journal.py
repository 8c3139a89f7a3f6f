"""The agent's folder: its key, and the journal of records that is only ever added to."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import msgspec

from field_agent import clock
from shared import ids
from shared.database import Database, Format
from shared.errors import Refusal
from shared.i18n import _
from shared.messages import PlannedRound
from shared.records import Event, Record
from shared.signing import Key, fingerprint

FORMAT = Format(application_id=int.from_bytes(b"CBkJ"), migrations=Path(__file__).parent / "migrations")
T = TypeVar("T")


@dataclass(frozen=True)
class Home:
    folder: Path
    key: Key

    @classmethod
    def at(cls, folder: Path, create: bool = False) -> "Home":
        if not (folder / "journal.db").exists():
            if not create:
                raise Refusal(_("{folder} has no journal. Start the agent there first.", folder=folder))
            folder.mkdir(parents=True, exist_ok=True)
            Key.create(folder / "device.key")
        home = cls(folder, Key.load(folder / "device.key"))
        FORMAT.open(home.journal_path).close()
        return home

    @property
    def journal_path(self) -> Path:
        return self.folder / "journal.db"

    @property
    def device(self) -> str:
        return fingerprint(self.key.public)

    @contextmanager
    def journal(self) -> Iterator[Database]:
        with closing(FORMAT.open(self.journal_path)) as db:
            yield db


def recall(db: Database, name: str, kind: type[T]) -> T | None:
    stored = db.value("SELECT json FROM state WHERE name = ?", name)
    return None if stored is None else msgspec.json.decode(stored, type=kind)


def remember(db: Database, name: str, value: object) -> None:
    db.execute("REPLACE INTO state VALUES (?, ?)", (name, msgspec.json.encode(value)))


def plan(db: Database) -> list[PlannedRound]:
    return recall(db, "plan", list[PlannedRound]) or []


def next_label(db: Database, home: Home) -> str:
    """Call it inside the transaction that stores the record, so that no ID is given twice."""
    counter = (recall(db, "counter", int) or 0) + 1
    remember(db, "counter", counter)
    return ids.make_id(recall(db, "prefix", str) or ids.prefix_from(home.key.public.encode()), counter)


def append(db: Database, uid: str, person: str, event: Event) -> Record:
    with db.writing():
        record = Record(uid, db.value("SELECT ifnull(max(seq), 0) + 1 FROM records"), clock.stamp(), person, event)
        db.insert(
            "records", seq=record.seq, uid=uid, kind=event.__struct_config__.tag, json=msgspec.json.encode(record)
        )
    return record


def _decoded(json: bytes) -> Record:
    return msgspec.json.decode(json, type=Record)


def record(db: Database, uid: str) -> Record | None:
    return db.first(_decoded, "SELECT json FROM records WHERE uid = ?", uid)


def events(db: Database, kind: type[T]) -> list[tuple[Record, T]]:
    """The records of one kind, oldest first."""
    assert issubclass(kind, msgspec.Struct)
    found = db.rows(_decoded, "SELECT json FROM records WHERE kind = ? ORDER BY seq", kind.__struct_config__.tag)
    return [(record, record.event) for record in found if isinstance(record.event, kind)]
