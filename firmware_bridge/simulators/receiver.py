"""What a GNSS receiver sends."""

import re
from collections.abc import Iterator
from datetime import datetime

from pynmeagps import calc_checksum


def sentence(content: str) -> bytes:
    return f"${content}*{calc_checksum(content)}\r\n".encode()


def _angle(degrees: float, width: int, hemispheres: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{int(whole):0{width}d}{minutes:08.5f},{hemispheres[degrees < 0]}"


def fix_sentences(lat: float, lon: float, moment: datetime, hdop: float = 0.9, quality: int = 1) -> bytes:
    clock = f"{moment:%H%M%S}.{moment.microsecond // 10_000:02d}"
    place = f"{_angle(lat, 2, 'NS')},{_angle(lon, 3, 'EW')}"
    return sentence(f"GNRMC,{clock},A,{place},0.02,,{moment:%d%m%y},,,A") + sentence(
        f"GNGGA,{clock},{place},{quality},12,{hdop:.2f},412.0,M,16.5,M,,"
    )


def log_bursts(log: bytes) -> Iterator[bytes]:
    """A recorded log, byte for byte, cut where the time of its fixes changes."""
    start, last = 0, None
    for found in re.finditer(rb"\$[A-Z]{2}(?:GGA|RMC),([\d.]*)", log):
        if last is not None and found[1] != last:
            yield log[start : found.start()]
            start = found.start()
        last = found[1]
    yield log[start:]
