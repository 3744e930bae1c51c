"""A small Gaussian mixture for each leaf of a tree."""

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, array_dataclass, require
from unitsel.stats.gaussian import mean_and_variance, moments, sum_by

COMPONENTS = 3

_VARIANCE_FLOOR = 0.01  # of the whole data's
_ITERATIONS = 12
_ROWS_PER_COMPONENT = 15
_ABSENT = -1e30  # the log weight of a component that a leaf does without


@array_dataclass
class Mixtures:
    log_priors: Floats  # (leaves,) from the counts
    log_peaks: Floats  # (leaves, COMPONENTS): log of weight times density at the mean
    means: Floats  # (leaves, COMPONENTS, dimensions)
    precisions: Floats

    def __post_init__(self) -> None:
        leaves, components, _ = self.means.shape
        require(components == COMPONENTS and self.precisions.shape == self.means.shape, "mixtures")
        require(self.log_peaks.shape == (leaves, components), "mixtures")
        require(self.log_priors.shape == (leaves,), "mixtures")

    def log_likelihood(self, vectors: Array, leaves: Array) -> Doubles:
        """log P(x | leaf), for each vector under its own leaf."""
        return _log_sum(self._component_logs(vectors, leaves))

    def log_evidence(self, vectors: Array) -> Floats:
        """log Σ P(x | leaf) P(leaf) over all leaves: the denominator of a posterior."""
        present = self.log_peaks > _ABSENT / 2
        centre = self.means[present].mean(axis=0, dtype=float)
        means, precisions = self.means[present] - centre, self.precisions[present]
        constants = (self.log_peaks + self.log_priors[:, None])[present]
        constants = constants - 0.5 * (means**2 * precisions).sum(axis=1)
        weights = np.hstack([constants[:, None], means * precisions, -0.5 * precisions]).T
        blocks = np.array_split(vectors - centre, len(vectors) // 256 + 1)
        return np.concatenate([_log_sum(moments(b) @ weights) for b in blocks], dtype=np.float32)

    def _component_logs(self, vectors: Array, leaves: Array) -> Doubles:
        offsets = vectors[:, None].astype(float) - self.means[leaves]
        distances = np.einsum("rcd,rcd->rc", offsets**2, self.precisions[leaves].astype(float))
        return np.asarray(self.log_peaks[leaves] - 0.5 * distances)


def fit_mixtures(vectors: Array, leaves: Array, leaf_count: int) -> Mixtures:
    """Run EM in every leaf at once, and give each leaf the size (1 to 3) with the best BIC."""
    vectors = vectors.astype(float)
    counts = np.bincount(leaves, minlength=leaf_count)
    fits = [_fit_size(vectors, leaves, counts, size) for size in range(1, COMPONENTS + 1)]
    merits = []
    for size, fit in enumerate(fits, 1):
        parameters = size * (2 * vectors.shape[1] + 1)
        merit = np.bincount(leaves, fit.log_likelihood(vectors, leaves), leaf_count)
        merit -= 0.5 * parameters * np.log(np.maximum(counts, 1))
        merits.append(
            np.where((size == 1) | (counts >= size * _ROWS_PER_COMPONENT), merit, -np.inf)
        )
    best = np.argmax(merits, axis=0), np.arange(leaf_count)
    return Mixtures(
        fits[0].log_priors,
        np.stack([fit.log_peaks for fit in fits])[best],
        np.stack([fit.means for fit in fits])[best],
        np.stack([fit.precisions for fit in fits])[best],
    )


def _fit_size(vectors: Doubles, leaves: Array, counts: Array, size: int) -> Mixtures:
    spread = vectors.var(axis=0) + 1e-8
    row_moments = moments(vectors)
    log_priors = np.log(np.maximum(counts, 0.5) / len(vectors)).astype(np.float32)
    # Start from equal slices of each leaf along the sum of its standardised dimensions.
    order = np.lexsort(((vectors / np.sqrt(spread)).sum(axis=1), leaves))
    ranks = np.argsort(order) - (np.cumsum(counts) - counts)[leaves]
    shares = np.eye(COMPONENTS)[ranks * size // counts[leaves]]
    for _ in range(_ITERATIONS if size > 1 else 1):
        sums = np.zeros((len(counts), COMPONENTS, row_moments.shape[1]))
        for component in range(size):
            sums[:, component] = sum_by(leaves, row_moments * shares[:, [component]], len(counts))
        means, variances = mean_and_variance(sums, _VARIANCE_FLOOR * spread)
        weights = np.maximum(sums[..., 0], 1e-9) / np.maximum(counts, 1)[:, None]
        log_peaks = np.log(weights) - 0.5 * np.log(2 * np.pi * variances).sum(axis=2)
        log_peaks[:, size:] = _ABSENT
        fit = Mixtures(
            log_priors, *(x.astype(np.float32) for x in (log_peaks, means, 1 / variances))
        )
        logs = fit._component_logs(vectors, leaves)
        shares = np.exp(logs - _log_sum(logs)[:, None])
    return fit


def _log_sum(logs: Doubles) -> Doubles:
    peak = logs.max(axis=1)
    relative = np.maximum(logs - peak[:, None], -60).astype(np.float32)
    return np.asarray(peak + np.log(np.exp(relative).sum(axis=1)))
