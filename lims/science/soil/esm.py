"""The stock at an equivalent soil mass, from cumulative carbon against cumulative mineral mass."""

from collections.abc import Sequence
from itertools import accumulate

from lims.science.soil.stock import Profile
from shared.errors import Refusal
from shared.i18n import _

METHODS = ("linear", "natural", "spline")


def beyond_core(profile: Profile, reference_t_ha: float) -> bool:
    return reference_t_ha > profile.mineral_t_ha * (1 + 1e-9)


def stock_at_mass(profile: Profile, reference_t_ha: float, method: str) -> float:
    """t C/ha by straight lines, a natural spline (Wendt and Hauser 2013) or Hyman's (von Haden et al. 2020).

    Beyond the core the first two go on straight, and Hyman's goes on with its last cubic, as its authors' does.
    """
    from scipy.interpolate import CubicHermiteSpline, CubicSpline, make_interp_spline  # slow to import

    mass = list(accumulate((layer.mineral_t_ha for layer in profile.layers), initial=0.0))
    carbon = list(accumulate((layer.soc_t_ha for layer in profile.layers), initial=0.0))
    if method == "linear" or len(mass) == 2:
        stock = float(make_interp_spline(mass, carbon, k=1)(reference_t_ha))
    elif method == "natural":
        curve, within = CubicSpline(mass, carbon, bc_type="natural"), min(reference_t_ha, mass[-1])
        stock = float(curve(within) + curve(within, 1) * (reference_t_ha - within))
    else:
        stock = float(CubicHermiteSpline(mass, carbon, _hyman_slopes(mass, carbon))(reference_t_ha))
    if beyond_core(profile, reference_t_ha) and stock < carbon[-1] * (1 - 1e-9):
        raise Refusal(
            _(
                "Point {point}: beyond this core the curve falls, which carbon cannot. "
                "Use a smaller reference mass, or straight lines.",
                point=profile.point,
            )
        )
    return stock


def _divided_difference(x: Sequence[float], y: Sequence[float]) -> float:
    if len(x) == 1:
        return y[0]
    return (_divided_difference(x[1:], y[1:]) - _divided_difference(x[:-1], y[:-1])) / (x[-1] - x[0])


def _hyman_slopes(x: list[float], y: list[float]) -> list[float]:
    """Slopes of the spline whose ends have the third derivative of the cubic through four points, clipped."""
    from scipy.interpolate import make_interp_spline

    if len(x) == 3:
        curve = make_interp_spline(x, y, k=2)
    else:
        first, last = (6 * _divided_difference(x[end], y[end]) for end in (slice(4), slice(-4, None)))
        curve = make_interp_spline(x, y, k=3, bc_type=([(3, first)], [(3, last)]))  # type: ignore[arg-type]
    secants = [_divided_difference(x[i : i + 2], y[i : i + 2]) for i in range(len(x) - 1)]
    return [min(max(float(curve(knot, 1)), 0.0), 3 * min(secants[max(i - 1, 0) : i + 1])) for i, knot in enumerate(x)]
