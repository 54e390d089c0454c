"""Sample paths of stationary Gaussian processes: exact on a grid, and interpolated between its nodes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from guirel.compute.probability.variables import NUGGET
from guirel.compute.processes.series import toeplitz
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.support.arrays import Floats, Ints, lagrange_weights

STENCIL = 8
"""The nodes of the interpolating polynomial. The grid runs half as many beyond each end of the period."""
LEAD = STENCIL // 2 - 1
"""The nodes that lie before t = 0, and likewise after the end."""
MOST_EIGEN_NODES = 1500
"""The longest grid for a generator that solves an eigenproblem, whose cost grows as the cube of the nodes."""
_CHEAP_EIGEN_NODES = 640
"""Up to here that cost is small enough for Karhunen-Loève to be chosen over the FFT."""
LONGEST_MEMORY = 64
"""The spectral generator takes a process whose memory is up to this many records long."""
_LONG_MEMORY = 8
"""So it is for a memory of more than this many records, which the FFT would have to carry in its period."""
_LARGEST_LOG_GROWTH = 200
"""The terms of an autoregression are grown by at most e to this power, well short of overflow."""
_VARIANCE_DECIMALS = 13
"""The highest frequencies, whose variance rounds to 0 at this many decimals, take no random numbers."""
_KL_STEP, _KL_NODES = 0.25, 100
"""The coarse grid's longest step, times the std of the slope, and its fewest nodes. Finer is truer but slower."""
_EOLE_STEP, _EOLE_NODES = 0.5, 8
"""Likewise for optimal linear estimation, with the step times the pace."""
_KL_CUTOFF, _EOLE_CUTOFF = 1e-10, 1e-8
"""Modes below this share of the largest eigenvalue are dropped; sooner in EOLE, which divides by their roots."""


@dataclass(frozen=True)
class Paths:
    """Sample paths of one standard Gaussian process on an even grid, which can be read between its nodes too."""

    scores: Floats
    """(lives, nodes), with the nodes beyond the ends."""
    step: float
    decay: float = 0.0
    """For a path with no derivative: its correlation falls by exp(−decay) a step."""

    @property
    def on_grid(self) -> Floats:
        """The scores at 0, step, ... up to the end of the period: (lives, steps + 1)."""
        return self.scores[:, LEAD:-LEAD]

    def _stencils(self, lives: Ints, steps: Ints) -> Floats:
        return self.scores[lives[:, None], steps[:, None] + np.arange(STENCIL)]

    def at(self, lives: Ints, times: Floats, noise: Floats | float = 0.0) -> Floats:
        """The score of each life at its own time: (n,), (n,) -> (n,).

        A path with no derivative is still random between two nodes, and takes a normal `noise` for that.
        """
        position = times / self.step
        steps = np.minimum(position.astype(np.intp), self.scores.shape[1] - STENCIL)
        if not self.decay:
            return (self._stencils(lives, steps) * lagrange_weights(position - steps + LEAD, STENCIL)).sum(axis=1)
        gone = self.decay * np.clip(position - steps, 0, 1)
        before, after, whole = np.sinh(self.decay - gone), np.sinh(gone), np.sinh(self.decay)
        mean = (before * self.on_grid[lives, steps] + after * self.on_grid[lives, steps + 1]) / whole
        return mean + noise * np.sqrt(2 * before * after / whole)

    def on_nodes(self, lives: Ints, grid: Floats, nodes: Floats, noise: Floats) -> "Paths":
        """These lives' paths on nodes that include their grid. Only its `on_grid` is of use. `noise` is (n, nodes).

        A path with no derivative is drawn at each new node given the node before it and the end of the step.
        """
        step = np.searchsorted(grid, nodes, "right") - 1
        if not self.decay:
            scores = self.at(np.repeat(lives, nodes.size), np.tile(nodes, lives.size)).reshape(lives.size, -1)
        else:
            scores, rank = self.on_grid[lives][:, step], np.arange(nodes.size) - np.searchsorted(nodes, grid[step])
            for new in (np.flatnonzero(rank == n) for n in range(1, rank.max() + 1)):
                gone, left = nodes[new] - nodes[new - 1], grid[step[new] + 1] - nodes[new]
                after, before, whole = np.sinh(self.decay / self.step * np.array([gone, left, gone + left]))
                mean = (before * scores[:, new - 1] + after * self.on_grid[lives[:, None], step[new] + 1]) / whole
                scores[:, new] = mean + noise[:, new] * np.sqrt(2 * before * after / whole)
        return Paths(np.pad(scores, ((0, 0), (LEAD, LEAD))), self.step, self.decay)

    def within(self, lives: Ints, steps: Ints, fractions: Floats) -> Floats:
        """The scores at the same fractions of one step of each life: (n,), (n,), (k,) -> (n, k)."""
        return self._stencils(lives, steps) @ lagrange_weights(fractions + LEAD, STENCIL).T


def autoregression(noise: Floats, decay: float) -> Floats:
    """Scores of unit variance whose correlation falls by exp(−decay) a step: (lives, steps) -> (lives, steps)."""
    scores, fresh = noise.copy(), np.sqrt(-np.expm1(-2 * decay))
    # The recursion is a running sum once each term is grown by its place; runs keep that from overflowing.
    run = max(1, int(min(_LARGEST_LOG_GROWTH / decay, noise.shape[1])))
    for start in range(1, noise.shape[1], run):
        terms = fresh * noise[:, start : start + run]
        terms[:, 0] += np.exp(-decay) * scores[:, start - 1]
        growth = np.exp(decay * np.arange(terms.shape[1]))
        scores[:, start : start + run] = np.cumsum(terms * growth, axis=1) / growth
    return scores


class PathMaker(ABC):
    """A generator of paths: a linear map from independent normal numbers, (lives, size), to scores, (lives, nodes).

    Since the numbers can be given, a method may steer a path as it steers any other point in standard normal space.
    """

    size: int
    """The normal numbers that one path takes."""

    def __init__(self, spectrum: Spectrum, step: float, steps: int) -> None:
        self.spectrum, self.step, self.nodes = spectrum, step, steps + STENCIL - 1
        self.width = self.nodes
        """The size of the largest array for one path."""

    @abstractmethod
    def _scores(self, noise: Floats) -> Floats: ...

    def with_scores(self, scores: Floats) -> Paths:
        return Paths(scores, self.step, self.step * self.spectrum.scale * self.spectrum.rough)

    def from_noise(self, noise: Floats) -> Paths:
        return self.with_scores(self._scores(noise))

    def draw(self, rng: np.random.Generator, lives: int) -> Paths:
        return self.from_noise(rng.standard_normal((lives, self.size)))


class Spectral(PathMaker):
    """The spectral representation, summed by FFT.

        Z(t) = Σₖ σₖ·(Aₖ·cos ωₖt − Bₖ·sin ωₖt)

    Aₖ and Bₖ are standard normal, and σₖ² is the variance in the band about ωₖ. The sum is periodic, so its period is
    made to hold both the record and the memory of the process.
    """

    def __init__(self, spectrum: Spectrum, step: float, steps: int, memory: float | None = None) -> None:
        from scipy.fft import irfft, next_fast_len  # not at the top, for a quicker start

        super().__init__(spectrum, step, steps)
        self._irfft = irfft
        length = self.nodes + min((memory or spectrum.memory) / step, LONGEST_MEMORY * self.nodes)
        self.width = 2 * next_fast_len(int(length) // 2 + 1, real=True)
        spacing = 2 * np.pi / (self.width * step)
        if spectrum.rough:
            # On a grid, its long tail of frequencies folds back onto those that the grid can hold.
            near = np.exp(-step * spectrum.scale)
            variance = 1 / (1 - 2 * near * np.cos(step * spacing * np.arange(self.width // 2)) + near**2)
        else:
            # Each frequency carries the variance of its band, here sampled at eight points.
            omega = spacing * (np.arange(self.width // 2)[:, None] + (np.arange(8) - 3.5) / 8)
            variance = np.trim_zeros(
                np.round(2 * spacing * spectrum.density(omega).mean(axis=1), _VARIANCE_DECIMALS), "b"
            )
        variance[0] /= 2
        self._amplitudes = np.sqrt(variance / variance.sum()) / 2
        self._amplitudes[0] *= 2
        self.size = 2 * self._amplitudes.size

    def _scores(self, noise: Floats) -> Floats:
        terms = np.ascontiguousarray(noise).view(np.complex128) * self._amplitudes
        return self._irfft(terms, self.width, norm="forward")[:, : self.nodes]

    def covariance_with(self, other: "Spectral") -> Floats:
        """At each lag, if both are made from the same noise: Σₖ σₖ·σ′ₖ·cos ωₖτ."""
        shared = min(self._amplitudes.size, other._amplitudes.size)
        terms = 2 * self._amplitudes[:shared] * other._amplitudes[:shared]
        terms[0] /= 2
        return self._irfft(terms, self.width, norm="forward")[: self.nodes]


class KarhunenLoeve(PathMaker):
    """The Karhunen-Loève expansion Z = Σₖ √λₖ·ξₖ·φₖ, in the eigenvectors φₖ of the record's covariance.

    A slow record is solved on a coarser grid and interpolated.
    """

    def __init__(self, spectrum: Spectrum, step: float, steps: int) -> None:
        super().__init__(spectrum, step, steps)
        stride = (
            1 if spectrum.rough else max(1, min(self.nodes // _KL_NODES, int(_KL_STEP / (spectrum.slope_std * step))))
        )
        coarse = self.nodes if stride == 1 else (self.nodes - 1) // stride + STENCIL
        variances, vectors = np.linalg.eigh(toeplitz(spectrum.correlation(stride * step * np.arange(coarse))))
        kept = variances > _KL_CUTOFF * variances[-1]
        modes = (vectors[:, kept] * np.sqrt(variances[kept])).T[::-1]
        if stride > 1:
            whole, part = np.divmod(np.arange(self.nodes), stride)
            weights = lagrange_weights(part / stride + LEAD, STENCIL)
            modes = np.sum([modes[:, whole + node] * weights[:, node] for node in range(STENCIL)], axis=0)
        self._modes, self.size = np.ascontiguousarray(modes), len(modes)

    def _scores(self, noise: Floats) -> Floats:
        return noise @ self._modes


class OptimalLinear(PathMaker):
    """Expansion by optimal linear estimation (Li and Der Kiureghian 1993): the best guess given a coarse grid."""

    def __init__(self, spectrum: Spectrum, step: float, steps: int) -> None:
        super().__init__(spectrum, step, steps)
        stride = max(1, min(self.nodes // _EOLE_NODES, int(_EOLE_STEP / (spectrum.pace * step))))
        coarse, lagged = (
            np.arange(-stride, self.nodes + 2 * stride, stride),
            spectrum.correlation(step * np.arange(self.nodes + 4 * stride)),
        )
        variances, vectors = np.linalg.eigh(toeplitz(lagged[coarse + stride]))
        kept = variances > _EOLE_CUTOFF * variances[-1]
        links = lagged[np.abs(coarse[:, None] - np.arange(self.nodes))]
        self._modes = np.ascontiguousarray((vectors[:, kept] / np.sqrt(variances[kept])).T[::-1] @ links)
        self.size = len(self._modes)

    def _scores(self, noise: Floats) -> Floats:
        return noise @ self._modes


class Recursion(PathMaker):
    """Exact steps of a Markov state: one number for the exponential model, three for the sextic."""

    MODELS = ("exponential", "sextic")

    def __init__(self, spectrum: Spectrum, step: float, steps: int) -> None:
        super().__init__(spectrum, step, steps)
        self.width = self.size = self.nodes * (1 if spectrum.rough else 3)

    def _scores(self, noise: Floats) -> Floats:
        lag = self.step * self.spectrum.scale
        if self.spectrum.rough:
            return autoregression(noise, lag)
        # The state is the score and its first two derivatives.
        roots, vectors = np.linalg.eig(np.array([[0.0, 1, 0], [0, 0, 1], [-1, -2, -2]]))
        carry = ((vectors * np.exp(roots * lag)) @ np.linalg.inv(vectors)).real
        steady = np.array([[1, 0, -0.5], [0, 0.5, 0], [-0.5, 0, 1]])
        variances, axes = np.linalg.eigh(steady - carry @ steady @ carry.T)
        shocks = noise.reshape(len(noise), self.nodes, 3).transpose(1, 2, 0)
        states = (axes * np.sqrt(np.maximum(variances, 0))) @ shocks
        states[0] = np.linalg.cholesky(steady) @ shocks[0]
        for node in range(1, self.nodes):
            states[node] += carry @ states[node - 1]
        return np.ascontiguousarray(states[:, 0].T)


GENERATORS: dict[str, type[PathMaker]] = {
    "spectral": Spectral,
    "karhunen_loeve": KarhunenLoeve,
    "recursion": Recursion,
    "eole": OptimalLinear,
}


def path_maker(spectrum: Spectrum, step: float, steps: int, generator: str = "auto") -> PathMaker:
    if generator == "auto":
        by_modes = steps <= _CHEAP_EIGEN_NODES or spectrum.memory > _LONG_MEMORY * step * steps
        generator = "recursion" if spectrum.rough else "karhunen_loeve" if by_modes else "spectral"
    return GENERATORS[generator](spectrum, step, steps)


class PathSet:
    """The paths of all the continuous loads. Correlated ones are spectral, and share their noise at each frequency."""

    def __init__(self, spectra: Sequence[Spectrum], coherence: Floats, step: float, steps: int, generator: str) -> None:
        self._mixing = None
        if np.any(coherence != np.eye(len(spectra))):
            memory = max(spectrum.memory for spectrum in spectra)
            self.makers: list[PathMaker] = [Spectral(spectrum, step, steps, memory) for spectrum in spectra]
            self._mixing = np.linalg.cholesky(coherence + NUGGET * np.eye(len(spectra)))
            self.size = len(spectra) * max(maker.size for maker in self.makers)
        else:
            self.makers = [path_maker(spectrum, step, steps, generator) for spectrum in spectra]
            self.size = sum(maker.size for maker in self.makers)
        self.width, self._modes = sum(maker.width for maker in self.makers), None
        nodes = sum(maker.nodes for maker in self.makers)
        if self._mixing is not None and generator == "auto" and nodes <= min(_CHEAP_EIGEN_NODES, self.width / 2):
            # A long memory makes the FFT far longer than the record, whose joint modes then give the same law.
            variances, vectors = np.linalg.eigh(np.block([list(map(toeplitz, row)) for row in self.covariances]))
            kept = variances > _KL_CUTOFF * variances[-1]
            self._modes = np.ascontiguousarray((vectors[:, kept] * np.sqrt(variances[kept])).T[::-1])
            self.size, self.width = len(self._modes), nodes

    @cached_property
    def covariances(self) -> Floats:
        """Of each two loads' scores, so many nodes apart: (loads, loads, nodes)."""
        lags = np.arange(self.makers[0].nodes)
        found = np.zeros((len(self.makers), len(self.makers), lags.size))
        for (i, first), (j, second) in product(enumerate(self.makers), repeat=2):
            if self._mixing is not None and isinstance(first, Spectral) and isinstance(second, Spectral):
                found[i, j] = self._mixing[i] @ self._mixing[j] * first.covariance_with(second)
            elif i == j:
                found[i, j] = first.spectrum.correlation(first.step * lags)
        return found

    def from_noise(self, noise: Floats) -> list[Paths]:
        if self._modes is not None:
            return list(
                map(PathMaker.with_scores, self.makers, np.split(noise @ self._modes, len(self.makers), axis=1))
            )
        if self._mixing is None:
            parts = np.split(noise, np.cumsum([maker.size for maker in self.makers])[:-1].astype(int), axis=1)
            return [maker.from_noise(part) for maker, part in zip(self.makers, parts, strict=False)]
        mixed = self._mixing @ noise.reshape(len(noise), len(self.makers), -1)
        return [maker.from_noise(mixed[:, index, : maker.size]) for index, maker in enumerate(self.makers)]
