"""Mel-cepstral analysis (Fukada, Tokuda, Kobayashi and Imai, 1992), as SPTK's `mcep` does it.

These are the cepstra behind most published distortion figures. Unlike those of features.py they
use no filter bank. They model the spectrum of a frame as

    log |H(ω)| = Σ_m c_m cos(m β(ω))

where β is the phase of a first-order all-pass filter, which warps frequency much as the mel scale
does. The best c minimises the mean over ω of exp(R) - R - 1, where R = log(periodogram / |H|²).
"""

import numpy as np

from unitsel.arrays import Doubles

_MAX_ITERATIONS = 30  # as in SPTK
_TOLERANCE_NEPERS = 0.01  # Newton's method converges quadratically, so far less error is left


def fit_mel_cepstra(periodograms: Doubles, *, order: int, alpha: float) -> Doubles:
    """c0 to c_order of each frame, in nepers: (frames, order + 1).

    `periodograms` is (frames, bins), from 0 Hz to the Nyquist frequency, and must be above zero.
    `alpha` is the constant of the all-pass filter: 0 for no warping, and 0.42 for 16 kHz.
    """
    # 1. Tabulate cos(m β), and the weights that average it over the whole circle of ω.
    bins = periodograms.shape[1]
    omega = np.linspace(0, np.pi, bins)
    beta = omega + 2 * np.arctan2(alpha * np.sin(omega), 1 - alpha * np.cos(omega))
    cosines = np.cos(np.outer(np.arange(2 * order + 1), beta))
    averaging = cosines.T / (bins - 1)
    averaging[[0, -1]] /= 2  # these two bins have no mirror image
    basis, m = cosines[: order + 1], np.arange(order + 1)

    # 2. Start from a least-squares fit to the log spectrum.
    cepstra: Doubles = np.log(periodograms) / 2 @ np.linalg.pinv(basis)

    # 3. Take Newton steps. With r_m the mean of exp(R) cos(m β), each solves
    #    Σ_k (r_|m-k| + r_(m+k)) step_k = r_m - (-alpha)^m.
    unsettled = np.arange(len(cepstra))
    for _ in range(_MAX_ITERATIONS):
        r = (periodograms[unsettled] * np.exp(-2 * cepstra[unsettled] @ basis)) @ averaging
        hessians = r[:, np.abs(m[:, None] - m)] + r[:, m[:, None] + m]
        steps = np.linalg.solve(hessians, (r[:, m] - (-alpha) ** m)[..., None])[..., 0]
        cepstra[unsettled] += steps
        unsettled = unsettled[np.abs(steps).max(axis=1) > _TOLERANCE_NEPERS]
        if not len(unsettled):
            break
    return cepstra
