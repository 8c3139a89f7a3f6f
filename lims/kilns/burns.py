"""Burns, as their operators marked them."""

from dataclasses import dataclass

from lims.devices.chain import Batch
from lims.kilns import logs
from shared.database import Database
from shared.errors import Misfit
from shared.i18n import N_
from shared.records import BurnEnded, BurnStarted, Record


@dataclass(frozen=True)
class Burn:
    id: int
    label: str
    kiln_id: int
    batch_id: int
    feedstock: str
    operator: str
    start_us: int
    end_us: int | None


def of_kiln(db: Database, kiln_id: int) -> list[Burn]:
    return db.rows(Burn, "SELECT * FROM burns WHERE kiln_id = ? ORDER BY id DESC", kiln_id)


def get(db: Database, burn_id: int) -> Burn:
    return db.one(Burn, "SELECT * FROM burns WHERE id = ?", burn_id)


def start(db: Database, batch: Batch, record: Record, event: BurnStarted) -> None:
    if db.value("SELECT 1 FROM burns WHERE label = ?", event.label):
        raise Misfit(N_("One of its IDs is already in use."))
    db.insert(
        "burns",
        label=event.label,
        kiln_id=logs.kiln_id_of(db, batch, event.source),
        batch_id=batch.id,
        feedstock=event.feedstock,
        operator=record.person,
        start_us=record.stamp.time_us,
    )


def end(db: Database, batch: Batch, record: Record, event: BurnEnded) -> None:
    ended = db.execute(
        "UPDATE burns SET end_us = ? WHERE label = ? AND end_us IS NULL "
        "AND kiln_id IN (SELECT id FROM kilns WHERE device_id = ?)",
        (record.stamp.time_us, event.label, batch.device_id),
    )
    if not ended.rowcount:
        raise Misfit(N_("It ends a burn that is not open on this device."))
