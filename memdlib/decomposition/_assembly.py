"""Putting the IMFs of many jobs together as one result."""

import warnings
from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray

from ._input import Input
from ._result import Decomposition
from ._sifting import NO_IMF, Mode
from ._stop import SiftWarning

ALGORITHM_VERSION = 1  # goes up whenever a result changes, which retires cached ones


def assemble_series(
    x: FloatArray,
    blocks: list[list[Mode]],
    block_size: int,
    settings: dict[str, Any],
    source: Input,
) -> Decomposition:
    """`blocks` hold the IMFs of `block_size` successive series each. They are emptied."""
    n_channels, n_times = x.shape[-2] if x.ndim > 1 else 1, x.shape[-1]
    n_levels = max(map(len, blocks))
    layout = (prod(x.shape[:-2]), n_levels, n_channels)
    imfs = np.zeros((*layout, n_times))
    n_sifts, converged = np.full(layout, NO_IMF), np.ones(layout, np.bool_)
    for index, modes in enumerate(blocks):
        if modes:
            trials, channels = _locate(index * block_size, len(modes[0].imf), n_channels)
        while modes:  # freeing each as it is copied keeps the peak near the size of the result
            place = trials, len(modes) - 1, channels
            imfs[place], n_sifts[place], converged[place] = modes.pop()
    shape = (*x.shape[:-2], n_levels, *x.shape[-2:-1])
    counts = Mode(imfs.reshape(*shape, n_times), n_sifts.reshape(shape), converged.reshape(shape))
    return _finish(x, counts, None, settings, source)


def _locate(first: int, n_series: int, n_channels: int) -> tuple[Any, Any]:
    """Index the trials and channels of successive series."""
    trial, channel = divmod(first, n_channels)
    if channel + n_series <= n_channels:  # index arrays would cost a short signal a tenth
        return trial, slice(channel, channel + n_series)
    return np.divmod(np.arange(first, first + n_series), n_channels)


def assemble_trials(
    x: FloatArray,
    trials: Iterable[list[Mode]],
    n_expected: int,
    settings: dict[str, Any],
    source: Input,
) -> Decomposition:
    """`trials` give each trial's IMFs, with any noise channels last. They are emptied.

    Each is stored as it comes, while other threads sift the next, in room for `n_expected` IMFs.
    """
    n_channels, n_times = x.shape[-2:]
    layout = prod(x.shape[:-2]), n_expected
    tails = (n_channels, n_times), (settings["n_noise"], n_times)
    stores: list[NDArray[Any]] = [np.zeros((*layout, *tail)) for tail in tails]
    stores += [np.zeros(layout, np.int64), np.zeros(layout, np.bool_)]
    counts = []
    for trial, modes in enumerate(trials):
        counts.append(len(modes))
        if len(modes) > stores[0].shape[1]:
            stores = [_widened(store, trial, len(modes)) for store in stores]
        while modes:
            imf, n_sifts, converged = modes.pop()
            parts = imf[:n_channels], imf[n_channels:], n_sifts[0], converged[0]
            for store, part in zip(stores, parts, strict=True):
                store[trial, len(modes)] = part
    for store in stores:
        _narrow(store, x.shape[:-2], max(counts))
    imfs, noise, n_sifts, converged = stores
    padding = (np.arange(max(counts)) >= np.c_[counts]).reshape(n_sifts.shape)
    n_sifts[padding], converged[padding] = NO_IMF, True
    noise_imfs = noise if settings["n_noise"] else None
    return _finish(x, Mode(imfs, n_sifts, converged), noise_imfs, settings, source)


def _widened(store: NDArray[Any], n_filled: int, n_levels: int) -> NDArray[Any]:
    wider = np.zeros((len(store), n_levels, *store.shape[2:]), store.dtype)
    wider[:n_filled, : store.shape[1]] = store[:n_filled]
    return wider


def _narrow(store: NDArray[Any], batch: tuple[int, ...], n_levels: int) -> None:
    """Keep each trial's first levels, in place: a copy would double the peak memory."""
    tail = store.shape[2:]
    size = n_levels * prod(tail)
    for trial in range(1, len(store) if n_levels < store.shape[1] else 0):
        store.reshape(-1)[trial * size : (trial + 1) * size] = store[trial, :n_levels].reshape(-1)
    store.resize((*batch, n_levels, *tail), refcheck=False)


def _finish(
    x: FloatArray,
    modes: Mode,
    noise_imfs: FloatArray | None,
    settings: dict[str, Any],
    source: Input,
) -> Decomposition:
    imf_axis = max(x.ndim - 2, 0)
    residue = x.copy()
    for imf in np.moveaxis(modes.imf, imf_axis, 0):
        residue -= imf
    n_imfs = (modes.n_sifts != NO_IMF).sum(axis=imf_axis)
    return Decomposition(
        imfs=modes.imf,
        residue=residue,
        noise_imfs=noise_imfs,
        n_imfs=n_imfs if n_imfs.ndim else int(n_imfs),
        n_sifts=np.maximum(modes.n_sifts, 0),
        converged=modes.converged,
        settings={**settings, "algorithm_version": ALGORITHM_VERSION},
        _recording=source.recording,
        _spans=None if source.spans == [(0, x.shape[-1])] else source.spans,
        _column_names=source.column_names,
    )


def warn_if_capped(result: Decomposition) -> Decomposition:
    """For the public functions to return through, so that the warning points at their caller."""
    if not result.converged.all():
        warnings.warn(
            f"{np.count_nonzero(~result.converged)} of {np.sum(result.n_imfs)} IMFs reached "
            f"max_sifts={result.settings['max_sifts']} before the stop rule held; `converged` "
            "shows which. Raise max_sifts, or pass stop='fixed', which suits long recordings.",
            SiftWarning,
            stacklevel=3,
        )
    return result
