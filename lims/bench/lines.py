"""One row's result, worked out from its readings. Blanks, duplicates and references go the same way as samples."""

from dataclasses import dataclass

from lims.bench.attempts import Attempt
from lims.bench.methods import DENSITY, DUMAS, MOISTURE, WALKLEY_BLACK, Method
from lims.bench.runs import Run
from lims.science.lab import dumas, physical, walkley_black
from lims.science.lab.carbon import Carbon
from lims.science.rounding import rounded
from shared.errors import Refusal
from shared.i18n import _


@dataclass(frozen=True)
class Moisture:
    mcf: float
    run_id: int | None  # None for a reference lot's
    approved: bool


@dataclass(frozen=True)
class Line:
    attempt: Attempt
    moisture: Moisture | None = None
    lacking: str = ""  # why there is no value yet
    value: float | None = None
    coarse_vol_pct: float | None = None
    carbon: Carbon | None = None

    @property
    def in_range(self) -> bool:
        return self.carbon is None or self.carbon.status == "ok"


def reported(method: Method, value: float) -> str:
    if method.is_carbon:
        return dumas.reported_g_kg(value) if method is DUMAS else walkley_black.reported_pct(value)
    return rounded(value, 4 if method is MOISTURE else 3)


def work_out(run: Run, attempt: Attempt, blank_ml: float | None = None, moisture: Moisture | None = None) -> Line:
    """Refuses readings that cannot all be true."""
    read, method = attempt.numbers, run.method
    if attempt.word("carbonate") == "none" and read.get("ic_pct"):
        raise Refusal(_("Soil with inorganic carbon cannot be recorded as having no carbonate."))
    if any(field.required and field.name not in read for field in method.fields_of(attempt.kind)):
        return Line(attempt, moisture, _("Needs readings"))
    if attempt.kind == "blank":
        return Line(
            attempt,
            value=walkley_black.mean_blank_ml([read["titre_ml"]]) if method is WALKLEY_BLACK else read["tc_pct"],
        )
    if method is MOISTURE:
        return Line(attempt, value=physical.moisture_factor(read["tare_g"], read["air_dry_g"], read["oven_dry_g"]))
    if method is DENSITY:
        found = physical.density(
            read["volume_cm3"],
            read["tare_g"],
            read["oven_dry_g"],
            read["coarse_g"],
            read.get("coarse_cm3"),
            run.rules.rock_g_cm3,
        )
        return Line(attempt, value=found.fine_g_cm3, coarse_vol_pct=found.coarse_vol_pct)
    if moisture is None:
        return Line(attempt, lacking=_("Needs its moisture"))
    if method is DUMAS:
        # A measured inorganic carbon outranks what was recorded for the whole project.
        carbonate = attempt.word("carbonate") or (None if "ic_pct" in read else attempt.carbonate)
        if carbonate is None and "ic_pct" not in read:
            return Line(attempt, moisture, _("Needs inorganic carbon, or the state of its carbonate"))
        carbon = dumas.combusted_carbon(read["tc_pct"], read.get("ic_pct"), carbonate, moisture.mcf)
    elif blank_ml is None:
        return Line(attempt, moisture, _("Needs a blank"))
    else:
        carbon = walkley_black.titrated_carbon(
            blank_ml, read["titre_ml"], read["mass_g"], moisture.mcf, run.rules.oxidation_factor
        )
    return Line(attempt, moisture, value=carbon.oc_pct, carbon=carbon)
