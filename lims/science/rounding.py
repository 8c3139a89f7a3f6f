"""Rounding for reports: once, in decimal, half to even (house rule)."""

from decimal import ROUND_HALF_EVEN, Context, Decimal


def rounded(value: float, decimals: int) -> str:
    # Twelve digits drop binary noise, so that a computed 2.675 is the tie that it would be on paper.
    result = Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_EVEN, Context(prec=400))
    return f"{result or abs(result):f}"
