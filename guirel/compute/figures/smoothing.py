"""A noisy annual pf, steadied by the years about each.

The first time at which a noisy curve passes a level is early, for any of several years can pass it by chance. That
bias goes once the noise is small beside the curve's own change over the years that share it.
"""

from functools import lru_cache

import numpy as np

from guirel.compute.support.arrays import Flags, Floats

_HALF_WIDTHS = (3, 6, 12, 24)
"""The years to each side that the ever wider fits take in."""
FEWEST_YEARS = 2 * _HALF_WIDTHS[0] + 1
NEGLIGIBLE_NOISE = 0.003
"""A year that differs from its neighbours by less noise than this share of it is left as it is."""
REAL_DIFFERENCE = 4.0
"""The standard errors from which a difference is no noise. With fewer, some one of a hundred years would often be."""
_STEADY = 6.0
"""A fit is widened no further where it changes by so many standard errors over half its window."""


@lru_cache(maxsize=32)
def _local_parabolas(years: int, half_width: int) -> Floats:
    """The weights of a local quadratic regression with Epanechnikov's kernel: (years, years).

    At either end the window keeps its length and shifts inwards.
    """
    own = np.arange(years)
    reach = np.maximum(half_width, 2 * half_width - np.minimum(own, own[::-1])) + 1
    apart = (own - own[:, None]) / reach[:, None]
    powers = apart[:, None] ** np.arange(3)[:, None]
    weighted = powers * np.maximum(1 - apart**2, 0.0)[:, None]
    return np.linalg.solve(weighted @ powers.transpose(0, 2, 1), weighted)[:, 0]


def _windows(values: Floats | Flags, half_width: int) -> Floats:
    """(years,) -> (years, 2·half_width + 1), shifted inwards at the ends."""
    length = min(2 * half_width + 1, values.size)
    first = np.clip(np.arange(values.size) - half_width, 0, values.size - length)
    return 1.0 * values[first[:, None] + np.arange(length)]


def errors_of(weights: Floats, covariance: Floats) -> Floats:
    """The standard error of each weighted sum of the years."""
    return np.sqrt(np.maximum(np.einsum("ij,ij->i", weights @ covariance, weights), 0.0))


def smoothing_weights(values: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """For a row of years with no known jump: the weights of the others in each, and how far each is to take them.

    (years,), (years, years) -> (years, years), (years,). The window about a year is widened for as long as

    - noise is large beside the change over the window, and
    - nowhere in it does the wider fit differ from a narrower one, or from the years themselves, by more than noise.

    So a steep curve, a peak that stands out from the noise, and an error that all years share are left alone.
    """
    years = values.size
    fits = [np.eye(years)]
    weights, shares = _local_parabolas(years, _HALF_WIDTHS[0]), [np.ones(years)]
    # A year that happened to get few samples also understates its own error.
    own = np.diag(covariance)
    covariance_for_tests = covariance + np.diag(np.maximum(weights @ own - own, 0.0))
    for narrower, half_width in zip((1, *_HALF_WIDTHS), _HALF_WIDTHS, strict=False):
        if half_width > years // 2 or not shares[-1].any():
            break
        wider = _local_parabolas(years, half_width)
        # The years themselves are too noisy to show their own slope, so the narrowest fit does.
        change = np.ptp(_windows((fits[-1] if len(fits) > 1 else wider) @ values, narrower), axis=1) / 2
        noise = errors_of(wider - fits[-1], covariance_for_tests)
        unsteady = (change < _STEADY * noise) & (noise > NEGLIGIBLE_NOISE * values)
        real = np.abs((wider - fits[-1]) @ values) > REAL_DIFFERENCE * noise
        for fit in fits[:-1]:
            real |= np.abs((wider - fit) @ values) > REAL_DIFFERENCE * errors_of(wider - fit, covariance_for_tests)
        shares.append(shares[-1] * _windows(unsteady, narrower).mean(axis=1) * ~_windows(real, half_width).any(axis=1))
        if len(fits) > 1:
            weights = weights + (shares[-1] / np.maximum(shares[1], 1e-300))[:, None] * (wider - fits[-1])
        fits.append(wider)
    return weights, shares[1]
