"""What each kind of run asks the technician for, and what it must contain."""

from collections.abc import Mapping
from dataclasses import dataclass

from lims.projects.projects import CARBONATE
from shared.i18n import N_, _

KINDS = {"blank": N_("Blank"), "reference": N_("Reference"), "sample": N_("Sample"), "duplicate": N_("Duplicate")}


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    low: float = 0
    high: float = 0
    required: bool = True
    on_blanks: bool = False
    choices: Mapping[str, str] | None = None

    def shown(self, text: str) -> str:
        return _(self.choices[text]) if self.choices and text else text


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    letter: str
    result_label: str
    fields: tuple[Field, ...]
    blanks: int = 0
    references: int = 0

    @property
    def is_carbon(self) -> bool:
        return self.references > 0

    def fields_of(self, kind: str) -> list[Field]:
        return [field for field in self.fields if kind != "blank" or field.on_blanks]


MOISTURE = Method("moisture", N_("Moisture"), "M", N_("Moisture factor"), (
    Field("tare_g", N_("Tin, g"), 0, 5000),
    Field("air_dry_g", N_("Tin and air-dry soil, g"), 0.001, 10_000),
    Field("oven_dry_g", N_("Tin and oven-dry soil, g"), 0.001, 10_000),
))  # fmt: skip
DENSITY = Method("density", N_("Bulk density"), "B", N_("Fine earth, g/cm³"), (
    Field("volume_cm3", N_("Volume, cm³"), 1, 100_000),
    Field("tare_g", N_("Ring, g"), 0, 50_000),
    Field("oven_dry_g", N_("Ring and oven-dry soil, g"), 0.001, 300_000),
    Field("coarse_g", N_("Over 2 mm, g"), 0, 300_000),
    Field("coarse_cm3", N_("Over 2 mm, cm³ (if measured)"), 0, 100_000, required=False),
))  # fmt: skip
WALKLEY_BLACK = Method("walkley_black", N_("Walkley-Black"), "W", N_("Organic carbon, %"), (
    Field("mass_g", N_("Soil, g"), 0.001, 20),
    Field("titre_ml", N_("Titre, mL"), 0, 100, on_blanks=True),
), blanks=3, references=2)  # fmt: skip
DUMAS = Method("dumas", N_("Dumas"), "D", N_("Organic carbon, g/kg"), (
    Field("tc_pct", N_("Total carbon, %"), -1, 100, on_blanks=True),
    Field("ic_pct", N_("Inorganic carbon, %"), 0, 15, required=False),
    Field("carbonate", N_("Carbonate"), required=False, choices=CARBONATE),
), blanks=1, references=3)  # fmt: skip

METHODS = {method.name: method for method in (MOISTURE, DENSITY, WALKLEY_BLACK, DUMAS)}


def run_code(method: str, run_id: int) -> str:
    return f"{METHODS[method].letter}-{run_id}"
