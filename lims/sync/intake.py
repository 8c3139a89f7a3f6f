"""A signed batch becomes samples, burns and readings. What does not fit goes to the inbox, and blocks nothing."""

import msgspec

from lims.devices import chain, enrolment
from lims.devices.chain import Batch
from lims.kilns import burns, logs
from lims.samples import composites
from lims.samples.composites import Placement
from shared import batches
from shared.database import Database
from shared.errors import Misfit, Refusal
from shared.i18n import N_
from shared.messages import Receipt
from shared.records import BurnStarted, CompositeTagged, Record
from shared.series import Series
from shared.signing import digest

_TWIN = N_("The device sent another batch with this number before. Its card was cloned, or restored from a copy.")
_UNREADABLE = N_("It cannot be read. The device may run a newer Corebook than the lab.")


def receive(db: Database, sealed: bytes) -> Receipt:
    """Store a batch once, however often it comes."""
    header = batches.header_of(sealed)
    with db.writing():
        device = enrolment.signer(db, header.device, sealed)
        if (batch := chain.find(db, device, digest(sealed))) is None:
            batch = chain.append(db, device, header, sealed)
            try:
                if chain.has_twin(db, batch):
                    raise Misfit(_TWIN)
                unpack(db, batch)
            except Misfit as misfit:
                db.insert("inbox", batch_id=batch.id, kind="batch", cause=misfit.cause)
    return Receipt(device.uid, batch.seq, batch.hash, batch.stored_at)


def unpack(db: Database, batch: Batch) -> None:
    try:
        contents = batches.contents_of(chain.sealed_bytes(db, batch.id))
    except Refusal:
        raise Misfit(_UNREADABLE) from None
    for kind, items in (("record", contents.records), ("series", contents.series)):
        for item in map(bytes, items):
            if (
                kind == "record"
                and not db.execute(
                    "INSERT OR IGNORE INTO seen_records VALUES (?, ?)", (digest(item), batch.id)
                ).rowcount
            ):
                continue
            try:
                take(db, batch, kind, item)
            except Misfit as misfit:
                db.insert("inbox", batch_id=batch.id, kind=kind, cause=misfit.cause, json=item)


def take(db: Database, batch: Batch, kind: str, json: bytes) -> None:
    try:
        item = msgspec.json.decode(json, type=Series) if kind == "series" else msgspec.json.decode(json, type=Record)
    except (msgspec.DecodeError, UnicodeError):
        raise Misfit(_UNREADABLE) from None
    if isinstance(item, Series):
        logs.store(db, batch, item)
    elif isinstance(event := item.event, CompositeTagged):
        composites.register(db, batch.id, item, event, Placement(event.round, event.stratum, event.point))
    elif isinstance(event, BurnStarted):
        burns.start(db, batch, item, event)
    else:
        burns.end(db, batch, item, event)
