"""Joining a lab and sending to it over HTTP. Only a receipt signed by that lab counts as delivery."""

import secrets
import urllib.error
import urllib.request
from http.client import HTTPException
from urllib.parse import urlsplit

import msgspec
from msgspec import Struct

from field_agent import journal, outbox
from field_agent.journal import Home
from shared import i18n, messages, signing
from shared.database import Database
from shared.errors import Refusal
from shared.i18n import _
from shared.messages import Enrolment, Hello, Receipt, Standing, Welcome
from shared.times import now_iso

_TIMEOUT_S = 20
_MAX_ANSWER_BYTES = 16 * 2**20


class Lab(Struct, frozen=True):
    url: str
    name: str
    key: str
    device_name: str


class Attempt(Struct, frozen=True):
    """How the last sync went."""

    at: str
    unreachable: bool = False
    problem: str = ""


class _Complaint(Struct):
    error: str


class Unreachable(Refusal):
    """Nothing is wrong but the link."""


def lab(db: Database) -> Lab | None:
    return journal.recall(db, "lab", Lab)


def enrol(db: Database, home: Home, url: str, code: str) -> Lab:
    url = url.strip().rstrip("/")
    try:
        if urlsplit(url).scheme not in ("http", "https") or not urlsplit(url).hostname:
            raise ValueError(url)
    except ValueError:
        raise Refusal(_("The lab's address must be written like http://192.168.1.20:8000.")) from None
    answer = _post(url, "enrol", messages.write(home.key, Enrolment(code, home.key.public)))
    welcome = messages.read(Welcome, answer)
    signing.verify(welcome.lab_key, answer)
    if (known := lab(db)) and known.key != welcome.lab_key:
        raise Refusal(_("This device belongs to {lab}. For another lab, use a new folder.", lab=known.name))
    joined = Lab(url, welcome.lab_name, welcome.lab_key, welcome.device_name)
    with db.writing():
        journal.remember(db, "lab", joined)
        journal.remember(db, "prefix", welcome.prefix)
        journal.remember(db, "plan", welcome.plan)
    return joined


def send(db: Database, home: Home) -> int:
    """Send all that the lab lacks, and fetch the plan. Returns the number of batches delivered."""
    if (joined := lab(db)) is None:
        raise Refusal(_("This device has not joined a lab yet. Ask a manager for a one-time code."))
    try:
        count = _exchange(db, home, joined)
    except Refusal as refusal:
        journal.remember(db, "attempt", Attempt(now_iso(), isinstance(refusal, Unreachable), str(refusal)))
        raise
    journal.remember(db, "attempt", Attempt(now_iso()))
    return count


def status_text(db: Database) -> str:
    attempt, backlog = journal.recall(db, "attempt", Attempt), outbox.backlog(db)
    if lab(db) is None:
        return _("This device has not joined a lab yet. Ask a manager for a one-time code.")
    if attempt and attempt.unreachable:
        return _("The lab could not be reached. Everything is kept here, and will be sent when it can be.")
    if attempt and attempt.problem:
        return _("The last sync failed. Everything is kept here. {cause}", cause=attempt.problem)
    if backlog.records or backlog.readings:
        return _("Some work is waiting for the next sync.")
    return _("The lab has everything.")


def _exchange(db: Database, home: Home, joined: Lab) -> int:
    hello = Hello(home.device, secrets.token_hex(16), outbox.landmarks(db))
    answer = _post(joined.url, "hello", messages.write(home.key, hello))
    standing = messages.read(Standing, answer)
    signing.verify(joined.key, answer)
    if standing.nonce != hello.nonce:
        raise Refusal(_("The lab's answer belongs to another request."))
    with db.writing():
        journal.remember(db, "plan", standing.plan)
        outbox.forget_receipts_after(db, standing.held_seq)
    # Sealing only once the lab answers makes a day offline a few well-packed batches.
    outbox.seal_waiting(db, home.key)
    count = 0
    while waiting := outbox.oldest_unreceipted(db):
        seq, sealed = waiting
        answer = _post(joined.url, "batches", sealed)
        receipt = messages.read(Receipt, answer)
        signing.verify(joined.key, answer)
        if receipt.hash != signing.digest(sealed):
            raise Refusal(_("The lab's answer belongs to another request."))
        outbox.keep_receipt(db, seq, answer)
        count += 1
    return count


def _post(url: str, action: str, body: bytes) -> bytes:
    headers = {"Content-Type": "application/octet-stream", "Accept-Language": i18n.language.get().replace("_", "-")}
    try:
        with urllib.request.urlopen(
            urllib.request.Request(f"{url}/sync/1/{action}", body, headers), timeout=_TIMEOUT_S
        ) as answer:
            return bytes(answer.read(_MAX_ANSWER_BYTES))
    except urllib.error.HTTPError as error:
        try:
            complaint = msgspec.json.decode(error.read(65536), type=_Complaint).error
        except (msgspec.DecodeError, OSError, HTTPException):
            complaint = _("{url} answered with HTTP status {status}.", url=url, status=error.code)
        raise Refusal(complaint) from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise Unreachable(_("The lab at {url} cannot be reached: {cause}", url=url, cause=cause)) from None
