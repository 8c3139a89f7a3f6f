"""Expected values are worked by hand, as each comment shows."""

import pytest
from pytest import approx

from lims.science.lab import dumas, physical, quality, walkley_black
from lims.science.rounding import rounded
from shared.errors import Refusal


def test_titration():
    # M = 10/20; (20 - 16) x 0.5 x 0.003 x 100 x 1.3 x 1.02 / 0.4
    assert walkley_black.titrated_carbon(20, 16, 0.4, 1.02).oc_pct == approx(1.989)


@pytest.mark.parametrize(("titre_ml", "status"), [(4.1, "ok"), (4.09, "over_range"), (20.5, "ok"), (20.51, "negative")])
def test_the_range_includes_its_ends(titre_ml, status):
    assert walkley_black.titrated_carbon(20.5, titre_ml, 1, 1).status == status


def test_over_range_suggests_the_mass_that_would_use_half_the_dichromate():
    assert walkley_black.titrated_carbon(20, 2, 0.9, 1).suggested_mass_g == approx(0.5)


@pytest.mark.parametrize(
    ("value", "text"), [(2.675, "2.68"), (2.665, "2.66"), (1.005, "1.00"), (0.1 * 3 + 0.005, "0.30"), (-0.001, "0.00")]
)
def test_rounding_is_decimal_and_half_to_even(value, text):
    assert rounded(value, 2) == text


@pytest.mark.parametrize(
    ("oc_pct", "text"), [(0.8305, "8.30"), (0.9996, "10.0"), (3.101, "31.0"), (9.996, "100"), (14.28, "143")]
)
def test_dumas_reports_three_digits(oc_pct, text):
    assert dumas.reported_g_kg(oc_pct) == text


def test_dumas_needs_carbonate_accounted_for():
    assert dumas.combusted_carbon(3, 0.5, None, 1.04).oc_pct == approx(2.6)
    assert dumas.combusted_carbon(3, None, "removed", 1.04).oc_pct == approx(3.12)
    assert dumas.combusted_carbon(0.4, 0.5, None, 1).status == "negative"
    with pytest.raises(Refusal, match="carbonate"):
        dumas.combusted_carbon(3, None, None, 1)


@pytest.mark.parametrize(
    ("carbon_pct", "limit"), [(0.001, 5.3), (0.1, 3.7), (1, 2.7), (10**0.5, 2.3), (100, 1.3), (120, 1.3)]
)
def test_the_duplicate_limit_is_linear_in_log10(carbon_pct, limit):
    assert quality.rsd_limit_pct(carbon_pct) == approx(limit)


def test_duplicates():
    # s = 0.1 / sqrt 2 about a mean of 1
    pair = quality.duplicates([0.95, 1.05])
    assert (pair.value, pair.passed) == (approx(7.0711, abs=1e-4), False)
    assert quality.duplicates([0.95, 1.05], 10).passed


@pytest.mark.parametrize(
    ("found", "interval", "passed"), [(2.1, 0.02, True), (2.12, 0.02, False), (2.12, 0.15, True), (1.89, 0.02, False)]
)
def test_a_reference_passes_inside_its_certificate_or_the_window(found, interval, passed):
    assert quality.recovery([found], 2, interval, 5).passed is passed


def test_blanks_at_their_limits():
    assert quality.blank_spread([20.1, 20.3]).passed
    assert not quality.blank_spread([20.1, 20.31]).passed
    assert not quality.combustion_blanks([0.02], 0.02).passed


def test_both_densities_give_the_same_fine_soil():
    # 108 g of fine earth and 26.5 g (10 cm3) of stones in 100 cm3
    found = physical.density(100, 100, 234.5, 26.5, None)
    assert (found.whole_g_cm3, found.fine_g_cm3, found.coarse_vol_pct) == approx((1.345, 1.2, 10))
    assert physical.density(100, 100, 234.5, 26.5, 20).fine_g_cm3 == approx(1.35)


@pytest.mark.parametrize("readings", [(100, 100, 90, 0, None), (100, 100, 234, 26, 100), (10, 100, 234, 0, None)])
def test_an_impossible_ring_is_refused(readings):
    with pytest.raises(Refusal):
        physical.density(*readings)
