"""Sample paths of a stationary Gaussian process: exact on a grid, and interpolated between its nodes."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len

from guirel.compute.arrays import Floats, Ints, lagrange_weights
from guirel.compute.processes.series import toeplitz
from guirel.compute.processes.spectra import Spectrum

STENCIL = 8
"""The nodes of the interpolating polynomial. The grid runs half as many beyond each end of the period."""
_LEAD = STENCIL // 2 - 1
_MOST_EIGEN_NODES = 640


@dataclass(frozen=True)
class Paths:
    scores: Floats
    """(lives, nodes), with the nodes beyond the ends."""
    step: float

    @property
    def on_grid(self) -> Floats:
        """The scores at 0, step, ... up to the end of the period: (lives, steps + 1)."""
        return self.scores[:, _LEAD:-_LEAD]

    def _stencils(self, lives: Ints, steps: Ints) -> Floats:
        return self.scores[lives[:, None], steps[:, None] + np.arange(STENCIL)]

    def at(self, lives: Ints, times: Floats) -> Floats:
        """The score of each life at its own time: (n,), (n,) -> (n,)."""
        position = times / self.step
        steps = np.minimum(position.astype(np.intp), self.scores.shape[1] - STENCIL)
        return (self._stencils(lives, steps) * lagrange_weights(position - steps + _LEAD, STENCIL)).sum(axis=1)

    def within(self, lives: Ints, steps: Ints, fractions: Floats) -> Floats:
        """The scores at the same fractions of one step of each life: (n,), (n,), (k,) -> (n, k)."""
        return np.einsum("ns,ks->nk", self._stencils(lives, steps), lagrange_weights(fractions + _LEAD, STENCIL))


def autoregression(noise: Floats, decay: float) -> Floats:
    """Scores of unit variance whose correlation falls by exp(−decay) a step: (lives, steps) -> (lives, steps)."""
    scores, fresh = noise.copy(), np.sqrt(-np.expm1(-2 * decay))
    # The recursion is a running sum once each term is grown by its place; runs keep that from overflowing.
    run = max(1, int(min(200 / decay, noise.shape[1])))
    for start in range(1, noise.shape[1], run):
        terms = fresh * noise[:, start : start + run]
        terms[:, 0] += np.exp(-decay) * scores[:, start - 1]
        growth = np.exp(decay * np.arange(terms.shape[1]))
        scores[:, start : start + run] = np.cumsum(terms * growth, axis=1) / growth
    return scores


class PathMaker:
    """Short records come from the eigenvectors of their covariance, long ones from their spectrum by FFT."""

    def __init__(self, spectrum: Spectrum, step: float, steps: int) -> None:
        self._step = step
        self._nodes = steps + STENCIL - 1
        # The FFT repeats after its length, which must hold the record and the process's memory.
        memory = spectrum.memory / step
        self._by_fft = self._nodes > _MOST_EIGEN_NODES and memory < 8 * self._nodes
        if self._by_fft:
            self.width = 2 * next_fast_len(int(self._nodes + memory) // 2 + 1, real=True)
            self._basis = self._amplitudes(spectrum)
        else:
            self.width = self._nodes
            self._basis = self._modes(spectrum)

    def _amplitudes(self, spectrum: Spectrum) -> Floats:
        """Each frequency carries the variance of its band, here sampled at eight points."""
        spacing = 2 * np.pi / (self.width * self._step)
        omega = spacing * (np.arange(self.width // 2)[:, None] + (np.arange(8) - 3.5) / 8)
        variance = np.trim_zeros(np.round(2 * spacing * spectrum.density(omega).mean(axis=1), 18), "b")
        variance[0] /= 2
        amplitudes = np.sqrt(variance / variance.sum()) / 2
        amplitudes[0] *= 2
        return amplitudes

    def _modes(self, spectrum: Spectrum) -> Floats:
        """(modes, nodes). A record slow against its grid is solved on a coarser one and interpolated."""
        stride = -(-self._nodes // _MOST_EIGEN_NODES)
        coarse = self._nodes if stride == 1 else (self._nodes - 1) // stride + STENCIL
        variances, vectors = np.linalg.eigh(toeplitz(spectrum.correlation(stride * self._step * np.arange(coarse))))
        kept = variances > 1e-12 * variances[-1]
        modes = (vectors[:, kept] * np.sqrt(variances[kept])).T
        if stride == 1:
            return np.ascontiguousarray(modes)
        whole, part = np.divmod(np.arange(self._nodes), stride)
        weights = lagrange_weights(part / stride + _LEAD, STENCIL)
        return sum(
            (modes[:, whole + node] * weights[:, node] for node in range(1, STENCIL)), modes[:, whole] * weights[:, 0]
        )

    def draw(self, rng: np.random.Generator, lives: int) -> Paths:
        if not self._by_fft:
            return Paths(rng.standard_normal((lives, len(self._basis))) @ self._basis, self._step)
        noise = rng.standard_normal((lives, 2 * len(self._basis))).view(np.complex128)
        return Paths(irfft(noise * self._basis, self.width, norm="forward")[:, : self._nodes], self._step)
