"""The latest fix, and whether it is good enough to stand for a point."""

import time

from field_agent.config import PositionConfig
from firmware_bridge.protocols.nmea import Fix
from shared.errors import Refusal
from shared.i18n import _
from shared.records import Position


class Receiver:
    def __init__(self, limits: PositionConfig) -> None:
        self._limits = limits
        self._latest: tuple[Fix, float] | None = None

    def take(self, fix: Fix) -> None:
        self._latest = (fix, time.monotonic())

    def position(self) -> Position:
        """Where we are now. A missing, stale or poor fix is refused."""
        if self._latest is None:
            raise Refusal(_("No fix yet. Check the receiver's cable, and give it open sky."))
        fix, taken = self._latest
        if (age_s := time.monotonic() - taken) > self._limits.stale_after_s:
            raise Refusal(
                _(
                    "The last fix is {seconds:.0f} s old. Check the receiver's cable, and give it open sky.",
                    seconds=age_s,
                )
            )
        accuracy_m = fix.accuracy_m(self._limits.range_error_m)
        if accuracy_m is None:
            raise Refusal(_("The receiver does not say how good its fix is. Turn on its GGA sentences."))
        if accuracy_m > self._limits.accuracy_limit_m:
            raise Refusal(
                _(
                    "The fix is good to {accuracy:.1f} m, and the limit is {limit:g} m. Wait, or step clear of trees.",
                    accuracy=accuracy_m,
                    limit=self._limits.accuracy_limit_m,
                )
            )
        return Position(fix.lat, fix.lon, accuracy_m, fix.error_m is None, fix.quality, fix.time, list(fix.sentences))
