"""Tagging a composite: take the position, then save it with an ID for each depth layer's bag."""

import uuid
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count

import msgspec
from msgspec import Struct

from field_agent import journal
from field_agent.journal import Home
from shared import typed
from shared.database import Database
from shared.errors import NotFound, Refusal
from shared.i18n import _
from shared.records import Bag, CompositeTagged, Position, Record

DEFAULT_LAYERS_CM = [(0.0, 10.0), (10.0, 30.0)]
ADVISED_CORES = 5


@dataclass(frozen=True)
class Site:
    """A stratum in a round, or, with no IDs, somewhere that the plan does not know."""

    round: str | None
    stratum: str | None
    title: str
    layers_cm: list[tuple[float, float]]
    points: list[str]
    sampled: list[str]

    @property
    def next_point(self) -> str:
        return next(name for name in chain(self.points, map(str, count(1))) if name not in self.sampled)


class Draft(Struct, frozen=True):
    uid: str
    round: str | None
    stratum: str | None
    title: str
    layers_cm: list[tuple[float, float]]
    point: str
    person: str
    position: Position


def site(db: Database, round_uid: str | None, stratum_uid: str | None) -> Site:
    here = [
        tag.point
        for _record, tag in journal.events(db, CompositeTagged)
        if (tag.round, tag.stratum) == (round_uid, stratum_uid)
    ]
    if round_uid is None and stratum_uid is None:
        return Site(None, None, _("Outside the plan"), DEFAULT_LAYERS_CM, [], here)
    for planned in journal.plan(db):
        for stratum in planned.strata:
            if (planned.uid, stratum.uid) == (round_uid, stratum_uid):
                title = f"{planned.name} · {stratum.name}"
                return Site(round_uid, stratum_uid, title, planned.layers_cm, stratum.points, stratum.sampled + here)
    raise NotFound(_("That stratum is no longer in the plan. Choose again."))


def _require_unsampled(at: Site, point: str) -> None:
    if at.round and point in at.sampled:
        raise Refusal(_("Point {point} has already been sampled in this round.", point=point))


def begin(db: Database, at: Site, point: str, person: str, position: Position) -> Draft:
    """Keep the position at once, so that a reload or a power cut does not send the sampler back for it."""
    point = typed.name(typed.folded(point), _("Point"))
    _require_unsampled(at, point)
    draft = Draft(
        uuid.uuid4().hex,
        at.round,
        at.stratum,
        at.title,
        at.layers_cm,
        point,
        typed.name(person, _("Your name")),
        position,
    )
    db.insert("drafts", uid=draft.uid, json=msgspec.json.encode(draft))
    return draft


def _decoded(json: bytes) -> Draft:
    return msgspec.json.decode(json, type=Draft)


def drafts(db: Database) -> list[Draft]:
    return db.rows(_decoded, "SELECT json FROM drafts ORDER BY rowid")


def draft(db: Database, uid: str) -> Draft:
    return db.one(_decoded, "SELECT json FROM drafts WHERE uid = ?", uid)


def discard(db: Database, uid: str) -> None:
    db.execute("DELETE FROM drafts WHERE uid = ?", (uid,))


def tag(db: Database, home: Home, uid: str, cores: str, layers: list[str], note: str) -> Record:
    """Save a draft. `layers` are indexes into its depth layers. A second tap gives the first one's record."""
    with db.writing():
        if saved := journal.record(db, uid):
            return saved
        begun = draft(db, uid)
        # The round may have left the plan since the position was taken; the lab then decides.
        with suppress(NotFound):
            _require_unsampled(site(db, begun.round, begun.stratum), begun.point)
        core_count = typed.bounded(cores, _("Cores in the composite"), 1, 100)
        if not core_count.is_integer():
            raise Refusal(_("The number of cores must be whole."))
        depths = [depth for index, depth in enumerate(begun.layers_cm) if str(index) in layers]
        if not depths:
            raise Refusal(_("Tick at least one depth layer."))
        label = journal.next_label(db, home)
        bags = [Bag(journal.next_label(db, home), top_cm, bottom_cm) for top_cm, bottom_cm in depths]
        event = CompositeTagged(
            label,
            begun.round,
            begun.stratum,
            begun.point,
            begun.position,
            int(core_count),
            bags,
            typed.remark(note, _("Note")),
        )
        discard(db, uid)
        return journal.append(db, uid, begun.person, event)
