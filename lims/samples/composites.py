"""A device's record of a composite, taken in as a point's samples."""

from dataclasses import dataclass
from functools import cached_property

import msgspec

from lims.projects import land, projects, rounds
from lims.samples import custody
from lims.store.lab import next_label
from shared import ids
from shared.database import Database
from shared.errors import Misfit
from shared.i18n import N_
from shared.records import CompositeTagged, Record
from shared.times import from_us, iso

_COMPOSITES = "SELECT c.*, p.name AS point, stratum_id FROM composites c JOIN points p ON p.id = point_id"


@dataclass(frozen=True)
class Composite:
    id: int
    label: str
    round_id: int
    point_id: int
    batch_id: int
    sampled_at: str
    record: bytes
    point: str
    stratum_id: int

    @cached_property
    def field_record(self) -> Record:
        return msgspec.json.decode(self.record, type=Record)

    @property
    def tag(self) -> CompositeTagged:
        assert isinstance(self.field_record.event, CompositeTagged)
        return self.field_record.event


@dataclass(frozen=True)
class Placement:
    """Where a composite belongs: as its record says, or as a person decided in the inbox."""

    round_uid: str | None
    stratum_uid: str | None
    point: str
    new_labels: bool = False


def get(db: Database, composite_id: int) -> Composite:
    return db.one(Composite, f"{_COMPOSITES} WHERE c.id = ?", composite_id)


def of_round(db: Database, round_id: int) -> list[Composite]:
    return db.rows(Composite, f"{_COMPOSITES} WHERE round_id = ? ORDER BY p.id", round_id)


def sampled_points(db: Database, round_id: int, stratum_id: int) -> list[str]:
    found = "SELECT p.name FROM composites JOIN points p ON p.id = point_id WHERE round_id = ? AND stratum_id = ?"
    return [row[0] for row in db.execute(found, (round_id, stratum_id))]


def register(db: Database, batch_id: int, record: Record, tag: CompositeTagged, at: Placement) -> int:
    sampled_round, stratum = rounds.by_uid(db, at.round_uid), land.stratum_by_uid(db, at.stratum_uid)
    if sampled_round is None or stratum is None or sampled_round.project_id != stratum.project_id:
        raise Misfit(N_("The composite names no round and stratum of a project in this lab."))
    depths = [(bag.top_cm, bag.bottom_cm) for bag in tag.bags]
    if len(set(depths)) < len(depths) or not set(depths) <= set(projects.get(db, stratum.project_id).layers_cm):
        raise Misfit(N_("The composite's depth layers are not the project's."))
    given = [tag.label, *(bag.label for bag in tag.bags)]
    with db.writing():
        labels = [next_label(db) if at.new_labels else ids.squeezed(label) for label in given]
        used = "SELECT 1 FROM samples WHERE label = ? UNION SELECT 1 FROM composites WHERE label = ?"
        if len(set(labels)) < len(labels) or any(db.value(used, label, label) for label in labels):
            raise Misfit(N_("One of its IDs is already in use."))
        if at.point in sampled_points(db, sampled_round.id, stratum.id):
            raise Misfit(N_("That point already has a composite in this round."))
        sampled_at = iso(from_us(record.stamp.time_us))
        composite_id = db.insert(
            "composites",
            label=labels[0],
            round_id=sampled_round.id,
            point_id=land.point_id(db, stratum.id, at.point),
            batch_id=batch_id,
            sampled_at=sampled_at,
            record=msgspec.json.encode(record),
        )
        place = f"{tag.position.lat:.6f}, {tag.position.lon:.6f}"
        for label, bag in zip(labels[1:], tag.bags, strict=True):
            sample_id = db.insert(
                "samples", label=label, composite_id=composite_id, top_cm=bag.top_cm, bottom_cm=bag.bottom_cm
            )
            custody.extend(db, sample_id, custody.Step(sampled_at, "collected", record.person, place, tag.note))
    return composite_id
