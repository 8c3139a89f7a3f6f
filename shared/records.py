"""What a device writes in its journal, and the lab reads from a batch."""

from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from shared.i18n import N_
from shared.times import EARLIEST_US, LATEST_US

Name = Annotated[str, Meta(min_length=1, max_length=200)]
Count = Annotated[int, Meta(ge=1, le=2**53)]
Microseconds = Annotated[int, Meta(ge=EARLIEST_US, le=LATEST_US)]
Depth = Annotated[float, Meta(ge=0, le=1000)]

FIX_QUALITIES = {1: N_("GNSS"), 2: N_("Differential GNSS"), 3: N_("PPS"), 4: N_("RTK fixed"), 5: N_("RTK float")}


class Stamp(Struct, frozen=True):
    """When, by a device's clock. The boot and uptime let a wrong clock be put right afterwards."""

    time_us: Microseconds
    boot: str
    uptime_us: int
    clock: str  # "ntp" or "unchecked"


class Position(Struct, frozen=True):
    """WGS84, with the receiver's own sentences."""

    lat: Annotated[float, Meta(ge=-90, le=90)]
    lon: Annotated[float, Meta(ge=-180, le=180)]
    accuracy_m: float
    accuracy_estimated: bool
    quality: int
    time: datetime | None  # as the receiver sent it
    sentences: list[str]


class Bag(Struct, frozen=True):
    label: Name
    top_cm: Depth
    bottom_cm: Depth


class CompositeTagged(Struct, frozen=True, tag="composite"):
    """`round` and `stratum` are the plan's IDs; both are None on a device that has no plan yet."""

    label: Name
    round: str | None
    stratum: str | None
    point: Name
    position: Position
    cores: Count
    bags: Annotated[list[Bag], Meta(min_length=1)]
    note: str = ""


class BurnStarted(Struct, frozen=True, tag="burn_started"):
    label: Name
    source: Name
    feedstock: str


class BurnEnded(Struct, frozen=True, tag="burn_ended"):
    label: Name


Event = CompositeTagged | BurnStarted | BurnEnded


class Record(Struct, frozen=True):
    uid: Name
    seq: Count
    stamp: Stamp
    person: str
    event: Event
