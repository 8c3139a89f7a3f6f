"""Organic carbon by dry combustion (GLOSOLAN-SOP-03)."""

from lims.science.lab.carbon import Carbon
from lims.science.rounding import rounded
from shared.errors import Refusal
from shared.i18n import _

CARBONATE_STATES = ("none", "removed")


def combusted_carbon(tc_pct: float, ic_pct: float | None, carbonate: str | None, mcf: float) -> Carbon:
    """Total less inorganic carbon, both of air-dry soil, unless carbonate is recorded as `none` or `removed`."""
    if carbonate in CARBONATE_STATES:
        ic_pct = 0.0
    if ic_pct is None:
        raise Refusal(
            _(
                "Total carbon is not organic carbon until carbonate is accounted for. "
                "Give the inorganic carbon, or record carbonate as none or removed."
            )
        )
    oc_pct = (tc_pct - ic_pct) * mcf
    return Carbon(oc_pct, "negative" if oc_pct < 0 else "ok")


def reported_g_kg(oc_pct: float) -> str:
    """No decimals from 100 g/kg, one from 10, two below."""
    for decimals, below in ((2, 10), (1, 100)):
        if float(text := rounded(10 * oc_pct, decimals)) < below:
            return text
    return rounded(10 * oc_pct, 0)
