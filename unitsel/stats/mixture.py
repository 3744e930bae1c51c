"""A small diagonal Gaussian mixture for each leaf of a tree, fitted by EM and sized by BIC."""

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, array_dataclass, require
from unitsel.stats.gaussian import VARIANCE_FLOOR, mean_and_variance, moments, sum_by

COMPONENTS = 3  # at most, as in section 2.1 of Zhang, Gu and Gao (see `prosody/trees.py`)

_EM_ITERATIONS = 12  # a round bound; convergence is not tested
_MIN_ROWS_PER_COMPONENT = 15  # a round bound; with few rows a component can collapse onto one
_ABSENT = -1e30  # the log peak of a component that a leaf does not have
_BLOCK_ROWS = 256  # bounds the memory of a (rows, every component) table
_MIN_LOG_RATIO = -60  # of a term to the largest in its sum, which avoids slow denormals


@array_dataclass
class Mixtures:
    """P(x | leaf) and P(leaf) for every leaf of a tree."""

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
        return _log_sum_exp(self._log_components(vectors, leaves))

    def log_evidence(self, vectors: Array) -> Floats:
        """log Σ P(x | leaf) P(leaf) over all leaves: the denominator of a posterior."""
        # Each term's log is linear in the `moments` of x. Centring keeps their squares small.
        present = self.log_peaks > _ABSENT / 2
        centre = self.means[present].mean(axis=0, dtype=float)
        means, precisions = self.means[present] - centre, self.precisions[present]
        constants = (self.log_peaks + self.log_priors[:, None])[present]
        constants = constants - 0.5 * (means**2 * precisions).sum(axis=1)
        weights = np.hstack([constants[:, None], means * precisions, -0.5 * precisions]).T
        blocks = np.array_split(vectors - centre, len(vectors) // _BLOCK_ROWS + 1)
        sums = [_log_sum_exp(moments(block) @ weights) for block in blocks]
        return np.concatenate(sums, dtype=np.float32)

    def _log_components(self, vectors: Array, leaves: Array) -> Doubles:
        """The log of weight times density, (rows, COMPONENTS), in each vector's own leaf."""
        offsets = vectors[:, None].astype(float) - self.means[leaves]
        distances = np.einsum("rcd,rcd->rc", offsets**2, self.precisions[leaves].astype(float))
        return np.asarray(self.log_peaks[leaves] - 0.5 * distances)


def fit_mixtures(vectors: Array, leaves: Array, leaf_count: int) -> Mixtures:
    """Fit mixtures of every size, and give each leaf the one with the best BIC (Schwarz 1978)."""
    vectors = vectors.astype(float)
    counts = np.bincount(leaves, minlength=leaf_count)
    fits, scores = [], []
    for size in range(1, COMPONENTS + 1):
        fit = _fit_by_em(vectors, leaves, counts, size)
        parameters = size * (2 * vectors.shape[1] + 1)
        score = np.bincount(leaves, fit.log_likelihood(vectors, leaves), leaf_count)
        score -= 0.5 * parameters * np.log(np.maximum(counts, 1))
        if size > 1:
            score[counts < size * _MIN_ROWS_PER_COMPONENT] = -np.inf
        fits.append(fit)
        scores.append(score)
    best = np.argmax(scores, axis=0), np.arange(leaf_count)
    return Mixtures(
        fits[0].log_priors,
        np.stack([fit.log_peaks for fit in fits])[best],
        np.stack([fit.means for fit in fits])[best],
        np.stack([fit.precisions for fit in fits])[best],
    )


def _fit_by_em(vectors: Doubles, leaves: Array, counts: Array, size: int) -> Mixtures:
    """Fit `size` components in every leaf at once. `counts` are the rows in each leaf."""
    whole_variance = vectors.var(axis=0) + 1e-8
    row_moments = moments(vectors)
    log_priors = np.log(np.maximum(counts, 0.5) / len(vectors)).astype(np.float32)

    # Start from equal slices of each leaf along the sum of its standardised dimensions.
    order = np.lexsort(((vectors / np.sqrt(whole_variance)).sum(axis=1), leaves))
    ranks_in_leaf = np.argsort(order) - (np.cumsum(counts) - counts)[leaves]
    responsibilities = np.eye(COMPONENTS)[ranks_in_leaf * size // counts[leaves]]

    for _ in range(_EM_ITERATIONS if size > 1 else 1):
        # The M step.
        sums = np.zeros((len(counts), COMPONENTS, row_moments.shape[1]))
        for component in range(size):
            weighted = row_moments * responsibilities[:, [component]]
            sums[:, component] = sum_by(leaves, weighted, len(counts))
        means, variances = mean_and_variance(sums, VARIANCE_FLOOR * whole_variance)
        weights = np.maximum(sums[..., 0], 1e-9) / np.maximum(counts, 1)[:, None]
        log_peaks = np.log(weights) - 0.5 * np.log(2 * np.pi * variances).sum(axis=2)
        log_peaks[:, size:] = _ABSENT
        fit = Mixtures(
            log_priors, *(x.astype(np.float32) for x in (log_peaks, means, 1 / variances))
        )
        # The E step.
        logs = fit._log_components(vectors, leaves)
        responsibilities = np.exp(logs - _log_sum_exp(logs)[:, None])
    return fit


def _log_sum_exp(logs: Doubles) -> Doubles:
    """log Σ exp along each row."""
    peak = logs.max(axis=1)
    log_ratios = np.maximum(logs - peak[:, None], _MIN_LOG_RATIO).astype(np.float32)
    return np.asarray(peak + np.log(np.exp(log_ratios).sum(axis=1)))
