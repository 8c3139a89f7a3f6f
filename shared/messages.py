"""What agent and lab say to each other besides batches. Each is JSON in a signed envelope."""

from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta, Struct

from shared.errors import Refusal
from shared.i18n import _
from shared.signing import Key, payload_of

PublicKey = Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")]


class PlannedStratum(Struct, frozen=True):
    uid: str
    name: str
    points: list[str]  # of every round so far
    sampled: list[str]  # in this round


class PlannedRound(Struct, frozen=True):
    uid: str
    project: str
    name: str
    layers_cm: list[tuple[float, float]]
    strata: list[PlannedStratum]


class Enrolment(Struct, frozen=True):
    code: str
    public_key: PublicKey


class Welcome(Struct, frozen=True):
    device: str
    device_name: str
    prefix: str
    lab_name: str
    lab_key: PublicKey
    plan: list[PlannedRound]


class Hello(Struct, frozen=True):
    """`landmarks` are hashes of some of the device's batches, to learn how far the lab has got."""

    device: str
    nonce: str
    landmarks: Annotated[list[str], Meta(max_length=100)]


class Standing(Struct, frozen=True):
    """The lab holds the device's chain up to `held_seq`."""

    nonce: str
    held_seq: int
    plan: list[PlannedRound]


class Receipt(Struct, frozen=True):
    device: str
    seq: int
    hash: str
    stored_at: str


Message = TypeVar("Message", bound=Struct)


def write(key: Key, message: Struct) -> bytes:
    return key.seal(type(message).__name__.lower(), msgspec.json.encode(message))


def read(kind: type[Message], envelope: bytes) -> Message:
    """Decode only: the caller finds the sender's key and verifies the envelope."""
    try:
        return msgspec.json.decode(payload_of(kind.__name__.lower(), envelope), type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Refusal(_("The message cannot be read: {cause}", cause=error)) from None
