"""Sample IDs made offline: a device's prefix, a counter and a check character."""

import hashlib
import re

from shared.errors import Refusal
from shared.i18n import _
from shared.typed import folded

# These letters keep their key on QWERTY, QWERTZ and AZERTY, and look like no digit. There is no E, which
# would let a spreadsheet read an ID as a number. With a prime count of characters, a weighted sum catches
# every single wrong character and every swap of two.
LETTERS = "CFHJKNPTX"
ALPHABET = "0123456789" + LETTERS
PREFIX_LENGTH = 6
_SHAPE = re.compile(rf"[{LETTERS}][{ALPHABET}]{{{PREFIX_LENGTH - 1}}}[0-9]{{4,11}}[{ALPHABET}]")


def prefix_from(seed: bytes) -> str:
    rest, first = divmod(int.from_bytes(hashlib.sha256(seed).digest()), len(LETTERS))
    return LETTERS[first] + "".join(
        ALPHABET[rest // len(ALPHABET) ** place % len(ALPHABET)] for place in range(PREFIX_LENGTH - 1)
    )


def _check_character(body: str) -> str:
    total = sum(weight * ALPHABET.index(char) for weight, char in enumerate(reversed(body), start=2))
    return ALPHABET[-total % len(ALPHABET)]


def make_id(prefix: str, counter: int) -> str:
    body = f"{prefix}{counter:04d}"
    return body + _check_character(body)


def squeezed(typed: str) -> str:
    """A scanned or typed code, without the spaces, hyphens and case that do not count."""
    return re.sub(r"[\s-]", "", folded(typed)).upper()


def read_id(typed: str) -> str:
    label = squeezed(typed)
    if not _SHAPE.fullmatch(label):
        raise Refusal(_("“{text}” is not a sample ID. Scan or type it again.", text=typed))
    if _check_character(label[:-1]) != label[-1]:
        raise Refusal(_("“{text}” fails its check character: it was mistyped or misread.", text=typed))
    return label
