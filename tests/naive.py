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
    leading = np.linalg.eigh(np.cov(x))[1][:, -1]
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
