"""Figures as they are written in sentences and tables."""

import math


def probability_text(value: float) -> str:
    if math.isnan(value):
        return "–"
    if value in (0, 1):
        return f"{value:g}"
    if value >= 0.01:
        return f"{value:#.3g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def percent_text(share: float) -> str:
    """A relative error, to two digits."""
    return "under 0.001%" if share < 1e-5 else f"{float(f'{100 * share:.2g}'):g}%"


def beta_text(beta: float) -> str:
    return f"{beta:.2f}" if math.isfinite(beta) else "∞" if beta > 0 else "−∞"


def years_text(years: float) -> str:
    """Rounded down, for a service life must not be overstated."""
    digits = 1 if years >= 1 else 3
    return f"{math.floor(years * 10**digits + 1e-6) / 10**digits:g}"
