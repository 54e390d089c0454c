"""Ordinary Kriging with a Gaussian kernel, whose length along each axis is found by maximum likelihood."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.compute.support.cancelling import checkpoint, wait_for_import

_NUGGET = 1e-9
"""Added to the diagonal, so that points which nearly coincide still leave a Cholesky factor."""
_LOG_LENGTHS = (-3.5, 4.5)
"""The bounds of ln(length): from a thirtieth of a unit to about 90, at which an axis hardly matters."""
_AT_ONCE = 1 << 17
"""The values of the kernel in one block of predictions, to bound the memory."""
_MOST_LIKELIHOODS, _LIKELIHOOD_TOLERANCE = 30, 1e-4
"""Each likelihood costs a Cholesky factor, and rough lengths predict nearly as well as the best."""


def _kernel(first: Floats, second: Floats) -> Floats:
    """Of points that are already divided by the lengths."""
    checkpoint()
    exponent = first @ second.T
    exponent -= 0.5 * np.einsum("ni,ni->n", first, first)[:, None]
    exponent -= 0.5 * np.einsum("ni,ni->n", second, second)
    return np.exp(np.clip(exponent, -200, 0, out=exponent), out=exponent)


@dataclass(frozen=True)
class GaussianProcess:
    """A Kriging surrogate through values y at known points, with the kernel k = exp(−½·Σ (Δxᵢ / lᵢ)²).

        mean(x) = μ + k(x)ᵀ·K⁻¹·(y − μ)
        std(x)² = σ²·(1 − k(x)ᵀ·K⁻¹·k(x))

    μ is `level`, σ² `variance`, and K⁻¹·(y − μ) `weights`; `scaled` holds the known points over the lengths. The std
    leaves out the uncertainty of μ. Points are (n, axes), and predictions (n,).
    """

    log_lengths: Floats
    scaled: Floats
    whitening: Floats
    """The inverse of the Cholesky factor of the correlations."""
    level: float
    weights: Floats
    variance: float

    @classmethod
    def through(cls, points: Floats, values: Floats, log_lengths: Floats) -> "GaussianProcess":
        from scipy.linalg.lapack import dtrtri

        scaled = points / np.exp(log_lengths)
        whitening = dtrtri(np.linalg.cholesky(_kernel(scaled, scaled) + _NUGGET * np.eye(len(points))), lower=1)[0]
        ones, white = whitening.sum(axis=1), whitening @ values
        level = float(ones @ white / (ones @ ones))
        rest = white - level * ones
        return cls(
            log_lengths, scaled, whitening, level, whitening.T @ rest, max(float(rest @ rest) / len(points), 1e-300)
        )

    @classmethod
    def fitted(cls, points: Floats, values: Floats, starts: list[Floats]) -> "GaussianProcess":
        """The surrogate whose lengths are likeliest, searched from each of these ln(lengths)."""
        wait_for_import("scipy.optimize")
        from scipy.optimize import minimize

        squares = (points[:, None] - points) ** 2

        def neg_log_likelihood(log_lengths: Floats) -> tuple[float, Floats]:
            fit = cls.through(points, values, log_lengths)
            value = 0.5 * len(points) * np.log(fit.variance) - np.log(np.diag(fit.whitening)).sum()
            pull = (fit.whitening.T @ fit.whitening - np.outer(fit.weights, fit.weights) / fit.variance) * _kernel(
                fit.scaled, fit.scaled
            )
            return value, 0.5 * np.tensordot(pull, squares, 2) / np.exp(2 * log_lengths)

        bounds, options = [_LOG_LENGTHS] * points.shape[1], {"maxfun": _MOST_LIKELIHOODS, "ftol": _LIKELIHOOD_TOLERANCE}
        found = [
            minimize(neg_log_likelihood, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options)
            for start in starts
        ]
        return cls.through(points, values, min(found, key=lambda one: one.fun).x)

    def _links(self, points: Floats) -> list[Floats]:
        return np.array_split(points / np.exp(self.log_lengths), 1 + len(points) * len(self.scaled) // _AT_ONCE)

    def mean(self, points: Floats) -> Floats:
        return self.level + np.concatenate([_kernel(some, self.scaled) @ self.weights for some in self._links(points)])

    def mean_of_pairs(self, leading: Floats, trailing: Floats) -> Floats:
        """At each row of the first axes joined to each row of the others. The kernel is a product of the two parts."""
        cut, lengths = leading.shape[1], np.exp(self.log_lengths)
        right = self.weights[:, None] * _kernel(self.scaled[:, cut:], trailing / lengths[cut:])
        parts = np.array_split(leading / lengths[:cut], 1 + len(leading) * len(self.scaled) // _AT_ONCE)
        return self.level + np.vstack([_kernel(some, self.scaled[:, :cut]) @ right for some in parts])

    def std(self, points: Floats) -> Floats:
        known = [((_kernel(some, self.scaled) @ self.whitening.T) ** 2).sum(axis=1) for some in self._links(points)]
        return np.sqrt(self.variance * np.maximum(1 - np.concatenate(known), _NUGGET))

    def likeness(self, points: Floats, point: Floats) -> Floats:
        """The correlation of each of the points with one point: (n, axes), (axes,) -> (n,)."""
        return _kernel(points / np.exp(self.log_lengths), point[None] / np.exp(self.log_lengths))[:, 0]
