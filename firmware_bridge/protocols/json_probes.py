"""Format `json`: one object for each message or line, with an optional `time` and °C for each probe."""

import json
import math
import re
from dataclasses import dataclass
from datetime import datetime

from shared.times import EARLIEST_US, LATEST_US, to_us

LOWEST_C, HIGHEST_C = -60.0, 1400.0
MAX_PROBES = 64
_OPEN_PROBE_C = (-270.0, 1023.75)
# Arduino and C print these in lower case, which is not JSON; the other probes on the line are still good.
_NOT_FINITE = re.compile(rb"(:\s*)-?(?:nan|inf|ovf)(?=\s*[,}])")


@dataclass(frozen=True)
class ProbeReading:
    probe: str
    own_time_us: int | None
    value_c: float | None
    flag: str


def decode(payload: bytes) -> list[ProbeReading] | None:
    """The readings in one message, or None if it is garbled."""
    try:
        message = json.loads(_NOT_FINITE.sub(rb"\1null", payload), parse_int=float)
    except (ValueError, RecursionError):
        return None
    if not isinstance(message, dict):
        return None
    sent_time = message.pop("time", None)
    if not 0 < len(message) <= MAX_PROBES or not all(0 < len(name) <= 64 and name.isprintable() for name in message):
        return None
    time_us = _time_us(sent_time)
    time_flag = "bad_time" if sent_time is not None and time_us is None else ""
    readings = []
    for probe, value in message.items():
        if not isinstance(value, float) or not math.isfinite(value):
            readings.append(ProbeReading(probe, time_us, None, "fault"))
        else:
            readings.append(ProbeReading(probe, time_us, value, _value_flag(value) or time_flag))
    return readings


def _value_flag(value_c: float) -> str:
    if value_c in _OPEN_PROBE_C:
        return "fault"
    return "" if LOWEST_C <= value_c <= HIGHEST_C else "out_of_range"


def _time_us(sent: object) -> int | None:
    """Only ISO 8601 with a zone: any other time would be a guess."""
    try:
        moment = datetime.fromisoformat(sent) if isinstance(sent, str) else None
    except ValueError:
        return None
    if moment is None or moment.tzinfo is None:
        return None
    return to_us(moment) if EARLIEST_US <= to_us(moment) <= LATEST_US else None
