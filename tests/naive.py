"""Slow, plain sifting, written to be read. The compiled code is tested against it."""

from itertools import count, islice

import numpy as np
from scipy.interpolate import CubicSpline


def primes():
    return (n for n in count(2) if all(n % d for d in range(2, n)))


def radical_inverse(i, base):
    return 0.0 if i == 0 else (i % base + radical_inverse(i // base, base)) / base


def hammersley(n_channels, n_directions):
    if n_channels == 1:
        return np.ones((1, 1))
    rows = []
    for i in range(1, n_directions + 1):
        u = [(i + 0.5) / n_directions]
        u += [radical_inverse(i, base) for base in islice(primes(), n_channels - 1)]
        if n_channels == 2:
            angle = np.pi * (i - 1) / n_directions
            rows.append([np.cos(angle), np.sin(angle)])
        elif n_channels == 3:
            z = min(2 * u[0] - 1, 1)
            r = np.sqrt(1 - z * z)
            rows.append([r * np.cos(2 * np.pi * u[1]), r * np.sin(2 * np.pi * u[1]), z])
        else:
            b = 2 * np.array(u) - 1
            b[-1] = abs(b[-1])
            rows.append(b / np.linalg.norm(b))
    return np.array(rows)


def adapt(directions, x, alpha):
    if alpha == 0:
        return directions
    powers, components = np.linalg.eigh(np.cov(x))
    if alpha == "auto":
        spread = powers.std() / powers.mean() / np.sqrt(len(x) - 1)
        alpha = 1.5 * spread * (1 - spread**2) / len(x)
    leading = components[:, -1]
    leading *= np.sign(leading[np.argmax(np.abs(leading))])
    order = np.argsort(-directions @ leading, kind="stable")
    half = len(order) // 2
    moved = directions.copy()
    moved[order[:half]] += alpha * leading
    moved[order[half:]] -= alpha * leading
    return moved / np.linalg.norm(moved, axis=1, keepdims=True)


def extrema(p):
    """Times of the maxima and of the minima; a plateau counts once, at its centre."""
    steps = np.diff(p)
    moving = np.flatnonzero(np.abs(steps) > 1e-15 * np.abs(p).max())
    rising = steps[moving] > 0
    centres = (moving[:-1] + 1 + moving[1:]) // 2
    return list(centres[rising[:-1] & ~rising[1:]]), list(centres[~rising[:-1] & rising[1:]])


def left_knots(p, maxima, minima):
    """The knots added before the first maximum and minimum, as (time, source sample) pairs."""
    if minima[0] < maxima[0]:
        return left_knots(-p, minima, maxima)[::-1]
    if p[0] > p[minima[0]]:
        axis, upper, lower = maxima[0], maxima[1:3], minima[:2]
        if not upper or 2 * axis - upper[-1] > 0 or 2 * axis - lower[-1] > 0:
            axis, upper = 0, maxima[:2]
    else:
        axis, upper, lower = 0, maxima[:2], [0, minima[0]]
    return [(2 * axis - t, t) for t in upper], [(2 * axis - t, t) for t in lower]


def envelopes(x, p, maxima, minima):
    last = len(p) - 1
    flipped = [[last - t for t in reversed(times)] for times in (maxima, minima)]
    ends = zip(left_knots(p, maxima, minima), left_knots(p[::-1], *flipped), strict=True)
    for inner, (left, right) in zip((maxima, minima), ends, strict=True):
        knots = left + [(t, t) for t in inner] + [(last - t, last - s) for t, s in right]
        times, sources = np.array(sorted(knots)).T
        yield CubicSpline(times, x[:, sources], axis=1)(np.arange(len(p)))


def local_mean(x, directions):
    """Mean, amplitude and each direction's excess of extrema over zero crossings, or None."""
    means, amplitudes, excesses = [], [], []
    for p in directions @ x:
        maxima, minima = extrema(p)
        if len(maxima) + len(minima) >= 3:
            upper, lower = envelopes(x, p, maxima, minima)
            means.append((upper + lower) / 2)
            amplitudes.append(np.linalg.norm(upper - lower, axis=0) / 2)
            crossings = np.count_nonzero(np.diff(np.sign(p[p != 0])))
            excesses.append(abs(len(maxima) + len(minima) - crossings))
    return (np.mean(means, axis=0), np.mean(amplitudes, axis=0), excesses) if means else None


def first_imf(x, directions, alpha=0.0, rilling=(0.075, 0.75, 0.075), s_number=None, fixed=None):
    """The IMF and its number of sifts, or None if there is none."""
    streak = 0
    for n_sifts in count():
        if n_sifts == fixed:
            break
        estimate = local_mean(x, adapt(directions, x, alpha))
        if estimate is None:
            return (x, n_sifts) if n_sifts else None
        mean, amplitude, excesses = estimate
        if s_number:
            streak = streak + 1 if min(excesses) <= 1 else 0
            if streak == s_number:
                break
        elif not fixed:
            threshold, peak, fraction = rilling
            ratio = np.linalg.norm(mean, axis=0) / amplitude
            if np.mean(ratio > threshold) <= fraction and ratio.max() <= peak:
                break
        x = x - mean
    return x, n_sifts


def memd(x, directions, max_imfs=None, **options):
    imfs, n_sifts, remainder = [], [], x
    while len(imfs) != max_imfs and np.ptp(remainder, axis=1).max() > 1e-10 * np.ptp(x):
        found = first_imf(remainder, directions, **options)
        if found is None:
            break
        imfs.append(found[0])
        n_sifts.append(found[1])
        remainder = remainder - found[0]
    return np.reshape(imfs, (-1, *x.shape)), n_sifts


def emd(x, **options):
    imfs, n_sifts = memd(x[None], np.ones((1, 1)), rilling=(0.05, 0.5, 0.05), **options)
    return imfs[:, 0], n_sifts


def eemd(x, noises, max_imfs):
    return np.mean([emd(x + noise, max_imfs=max_imfs)[0] for noise in noises], axis=0)


def ceemdan(x, noises, noise_std, max_imfs):
    noise_imfs = np.array([emd(noise, max_imfs=max_imfs)[0] for noise in noises])
    noise_imfs[:, 0] /= noise_imfs[:, 0].std(axis=1, keepdims=True)
    remainders = [x]
    for level in range(max_imfs):
        copies = remainders[-1] + noise_std * remainders[-1].std() * noise_imfs[:, level]
        remainders.append(np.mean([c - emd(c, max_imfs=1)[0][0] for c in copies], axis=0))
    return -np.diff(remainders, axis=0)
