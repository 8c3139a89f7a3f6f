"""A sample is one depth layer of a composite."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from shared import ids
from shared.database import Database

_SAMPLES = """
    SELECT s.*, c.sampled_at, p.name AS point, t.name AS stratum, r.id AS round_id, r.name AS round,
        j.id AS project_id, j.name AS project, j.carbon_method, j.carbonate,
        EXISTS (SELECT 1 FROM custody WHERE sample_id = s.id AND step = 'received') AS received
    FROM samples s JOIN composites c ON c.id = composite_id JOIN points p ON p.id = point_id
    JOIN strata t ON t.id = stratum_id JOIN rounds r ON r.id = round_id JOIN projects j ON j.id = r.project_id
"""


@dataclass(frozen=True)
class Sample:
    id: int
    label: str
    composite_id: int
    top_cm: float
    bottom_cm: float
    sampled_at: str
    point: str
    stratum: str
    round_id: int
    round: str
    project_id: int
    project: str
    carbon_method: str
    carbonate: str | None
    received: bool

    @property
    def depth(self) -> str:
        return f"{self.top_cm:g}–{self.bottom_cm:g} cm"

    @property
    def origin(self) -> str:
        return f"{self.round} · {self.stratum} · {self.point} · {self.depth}"


def get(db: Database, sample_id: int) -> Sample:
    return db.one(Sample, f"{_SAMPLES} WHERE s.id = ?", sample_id)


def several(db: Database, sample_ids: Iterable[int]) -> list[Sample]:
    return db.rows(
        Sample, f"{_SAMPLES} WHERE s.id IN (SELECT value FROM json_each(?)) ORDER BY s.id", json.dumps(list(sample_ids))
    )


def labelled(db: Database, typed_label: str) -> Sample | None:
    return db.first(Sample, f"{_SAMPLES} WHERE s.label = ?", ids.squeezed(typed_label))


def of_round(db: Database, round_id: int) -> list[Sample]:
    return db.rows(Sample, f"{_SAMPLES} WHERE r.id = ? ORDER BY s.id", round_id)


def of_composite(db: Database, composite_id: int) -> list[Sample]:
    return db.rows(Sample, f"{_SAMPLES} WHERE c.id = ? ORDER BY top_cm", composite_id)


def latest(db: Database, limit: int, offset: int = 0) -> list[Sample]:
    return db.rows(Sample, f"{_SAMPLES} ORDER BY s.id DESC LIMIT ? OFFSET ?", limit, offset)


def expected(db: Database) -> list[Sample]:
    """Tagged in the field and not yet received."""
    return db.rows(Sample, f"{_SAMPLES} WHERE NOT received ORDER BY s.id")
