"""Organic carbon by wet oxidation and titration (GLOSOLAN-SOP-02)."""

from collections.abc import Sequence
from statistics import fmean

from lims.science.lab.carbon import Carbon
from lims.science.rounding import rounded
from shared.errors import Refusal
from shared.i18n import _

DICHROMATE_MEQ = 10.0  # 10.00 mL at 1 N
CARBON_G_PER_MMOL_FE = 0.003
OXIDATION_FACTOR = 1.3
LEAST_TITRE_SHARE = 0.2


def mean_blank_ml(blanks_ml: Sequence[float]) -> float:
    if not blanks_ml:
        raise Refusal(_("The run has no blank, so the titrant's strength is unknown. Add a row of type blank."))
    if min(blanks_ml) <= 0:
        raise Refusal(_("A blank's titre must be more than 0 mL."))
    return fmean(blanks_ml)


def titrant_mol_l(blank_ml: float) -> float:
    return DICHROMATE_MEQ / blank_ml


def titrated_carbon(
    blank_ml: float, titre_ml: float, soil_g: float, mcf: float, factor: float = OXIDATION_FACTOR
) -> Carbon:
    """OC % = (blank − titre) × M × 0.003 × 100 × factor × mcf / air-dry soil.

    With over 80% of the dichromate used, the mass suggested for the repeat would use half of it.
    """
    carbon_g = (blank_ml - titre_ml) * titrant_mol_l(blank_ml) * CARBON_G_PER_MMOL_FE
    oc_pct = 100 * carbon_g * factor * mcf / soil_g
    if round(titre_ml - blank_ml, 9) > 0:
        return Carbon(oc_pct, "negative")
    if round(titre_ml - LEAST_TITRE_SHARE * blank_ml, 9) < 0:
        return Carbon(oc_pct, "over_range", soil_g * 0.5 * blank_ml / (blank_ml - titre_ml))
    return Carbon(oc_pct, "ok")


def reported_pct(oc_pct: float) -> str:
    return rounded(oc_pct, 2)
