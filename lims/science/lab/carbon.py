"""What either carbon method gives for one portion of soil."""

from dataclasses import dataclass
from typing import Literal

from shared.i18n import N_

Status = Literal["ok", "over_range", "negative"]
STATUSES = {"ok": N_("In range"), "over_range": N_("Over range"), "negative": N_("Negative")}


@dataclass(frozen=True)
class Carbon:
    """Organic carbon in oven-dry soil. Only a result whose status is `ok` may be reported."""

    oc_pct: float
    status: Status
    suggested_mass_g: float | None = None
