"""What a kiln's probe board sends, in format `json`."""

import json
import math
import random
from datetime import datetime

from shared.times import iso


def kiln_line(burning_s: float, plateau_c: float, chance: random.Random, moment: datetime | None = None) -> bytes:
    """A kiln that warms to its plateau in about an hour. With `moment` the board stamps its own time."""
    bed_c = 24 + (plateau_c - 24) * (1 - math.exp(-((burning_s / 2100) ** 2))) + 9 * math.sin(burning_s / 400)
    probes = {"bed": bed_c + chance.gauss(0, 2), "stack": 0.62 * bed_c + 8 + chance.gauss(0, 5)}
    # A MAX31855 resolves a quarter of a degree.
    message: dict[str, object] = {probe: round(4 * value_c) / 4 for probe, value_c in probes.items()}
    if moment:
        message["time"] = iso(moment)
    return json.dumps(message).encode() + b"\n"
