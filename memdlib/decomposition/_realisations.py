"""The noisy copies behind EEMD and CEEMDAN, for one series."""

from collections.abc import Iterable

import numpy as np

from memdlib._checks import FloatArray

from ._jobs import Monitor
from ._kernels.rule import FIXED_COUNT, Rule
from ._noise import white_noise
from ._sifting import NO_IMF, Mode, most_imfs, noise_floor, normalise, peel_rows, sift_rows

REALISATIONS_PER_JOB = 50  # even, so that no pair is split; results depend on it
_ONE_SIFT = Rule(FIXED_COUNT, max_sifts=1, repeats=1)  # enough to learn whether an IMF is left


def _pooled(imf: FloatArray, realisations: Mode) -> Mode:
    n_sifts, converged = realisations.n_sifts, realisations.converged
    return Mode(imf[None], n_sifts.max(keepdims=True), np.array([converged.all()]))


def eemd_sums(
    monitor: Monitor,
    series: FloatArray,
    seed: int,
    first: int,
    count: int,
    noise_std: float,
    rule: Rule,
    max_imfs: int | None,
) -> list[Mode]:
    """The IMFs summed over an even `count` of realisations, from number `first` on."""
    scaled, exponent = normalise(series, axis=None)
    if np.ptp(scaled) == 0:
        return []
    noise = white_noise(scaled, seed, count // 2, stream=first)
    noise *= noise_std * scaled.std()
    copies = np.concatenate([scaled + noise, scaled - noise])
    return [
        _pooled(np.ldexp(mode.imf.sum(axis=0), exponent), mode)
        for mode in sift_rows(monitor, copies, rule, max_imfs)
    ]


def mean_of_sums(jobs: Iterable[list[Mode]], n_ensemble: int) -> list[Mode]:
    """A realisation with fewer IMFs than others counts as zero in the slowest ones."""
    totals: list[Mode] = []
    for modes in jobs:
        for level, (total, mode) in enumerate(zip(totals, modes, strict=False)):
            n_sifts = np.maximum(total.n_sifts, mode.n_sifts)
            totals[level] = Mode(total.imf + mode.imf, n_sifts, total.converged & mode.converged)
        totals += modes[len(totals) :]
    return [total._replace(imf=total.imf / n_ensemble) for total in totals]


def ceemdan_modes(
    monitor: Monitor,
    series: FloatArray,
    seed: int,
    n_ensemble: int,
    noise_std: float,
    rule: Rule,
    max_imfs: int | None,
) -> list[Mode]:
    remainder, exponent = normalise(series, axis=None)
    floor = np.full(n_ensemble, noise_floor(remainder))
    noise = white_noise(remainder, seed, n_ensemble)
    modes = []
    for level in range(most_imfs(len(series), max_imfs)):
        if peel_rows(monitor, remainder[None].copy(), floor, _ONE_SIFT).n_sifts[0] == NO_IMF:
            break
        added = peel_rows(monitor, noise, floor, rule).imf
        if level == 0:
            spread = added.std(axis=1, keepdims=True)
            np.divide(added, spread, out=added, where=spread > 0)
        local_means = remainder + noise_std * remainder.std() * added
        mode = peel_rows(monitor, local_means, floor, rule)
        if mode.n_sifts.max() == NO_IMF:
            break
        next_remainder = local_means.mean(axis=0)
        modes.append(_pooled(np.ldexp(remainder - next_remainder, exponent), mode))
        remainder = next_remainder
        monitor.imf_done()
    return modes
