"""The device's time, with what is needed to correct it later: a Pi has no clock of its own."""

import time
import uuid
from functools import cache
from pathlib import Path

from shared.records import Stamp

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_NTP_MARK = Path("/run/systemd/timesync/synchronized")


@cache
def _boot() -> str:
    return _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else str(uuid.uuid4())


def stamp() -> Stamp:
    """To the millisecond: finer digits would be noise, and would not compress."""
    return Stamp(
        time_us=max(time.time_ns() // 1_000_000 * 1000, 0),
        boot=_boot(),
        uptime_us=time.monotonic_ns() // 1_000_000 * 1000,
        clock="ntp" if _NTP_MARK.exists() else "unchecked",
    )
