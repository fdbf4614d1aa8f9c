"""Keeping some IMFs of a recording: by number, by band, or as they were chosen on a part of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib._band_checks import check_span
from memdlib._checks import FloatArray, check_integer
from memdlib.decomposition import Decomposition, within
from memdlib.spectral._frequency import mean_frequency

Flags = NDArray[np.bool_]

NOT_CLEANED = "BAD_not_cleaned"
_REACH = 1.6  # the ratio of frequencies beyond which two IMFs are not the same rhythm
_MOST_LISTED = 8
_MOST_UNDONE = 0.1  # of the samples that were sifted


def keep_imfs(
    recording: Any,
    decomposition: Decomposition,
    *,
    imfs: Sequence[int] | None = None,
    band: Sequence[float] | None = None,
    residue: bool = False,
    like: Decomposition | None = None,
) -> Any:
    """Return a copy of a Raw or Epochs in which the decomposed channels hold only some IMFs.

    Other channels, and spans that were not sifted, stay as recorded. The first line of
    ``info["description"]`` says what was kept, counting from 1 as figures do. A channel or epoch
    that would be left with no IMF is an error. If that befalls stretches between bad spans
    that make up a tenth at most, they stay as recorded, and are annotated "BAD_not_cleaned".

    Parameters
    ----------
    decomposition
        Of this recording, in memory or on disk.
    imfs
        Indices, counted from 0.
    band
        (low, high) in Hz: the IMFs whose mean frequency is in it, judged in each epoch and each
        stretch between bad spans. An IMF of `memd` is judged by the median over its channels.
    residue
        Keep the residue too.
    like
        A decomposition of the same channels, such as of a few seconds, that `imfs` refers to.
        IMFs are then matched by frequency, as their numbers change with the span; those slower
        than all of `like` go with its residue. With the same masks, the numbers hold.
    """
    import mne

    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"recording must be an MNE Raw or Epochs; got {type(recording).__name__}.")
    d, cleaned = decomposition, recording.copy()
    with mne.use_log_level("error"):
        cleaned.load_data()
    rows, recorded = _decomposed(cleaned, d)
    hertz = imf_frequencies(d)
    kept = _choose(d, hertz, imfs, band, residue, like)
    samples = recorded.reshape(-1, *recorded.shape[-2:])
    varies = np.stack([np.ptp(samples[..., slice(*span)], axis=-1) > 0 for span in d.spans], axis=1)
    lacking = varies & ~kept.any(axis=2) & (band is not None or len(_listed(imfs)) > 0)
    _refuse_flat(d, hertz, lacking, band)
    undone = lacking.any(axis=(0, 2))
    kept[:, undone] = False
    done = [span for span, is_undone in zip(d.spans, undone, strict=True) if not is_undone]

    total = np.array(d.residue[...]).reshape(samples.shape)
    values = total * residue
    for level in range(kept.shape[2]):
        total += (imf := _level(d, level))
        for index, (start, stop) in enumerate(d.spans):
            values[..., start:stop] += imf[..., start:stop] * kept[:, index, level, :, None]
    sizes = np.fmax.reduce(np.abs(samples), axis=-1, keepdims=True)
    if (np.abs(total - samples) > 1e-6 * np.maximum(sizes, 1e-6 * np.nanmax(sizes))).any():
        raise ValueError("decomposition must be of this recording, but does not add up to it.")
    is_done = within(done, samples.shape[-1])
    values = np.where(is_done, values, samples).reshape(recorded.shape)
    cleaned.apply_function(lambda _: values, picks=rows, channel_wise=False, verbose="error")
    sfreq = cleaned.info["sfreq"]
    for start, stop in np.array(d.spans)[undone] / sfreq:
        cleaned.annotations.append(cleaned.first_time + start, stop - start, NOT_CLEANED)
    account = _account(cleaned, d, hertz, kept, residue, np.sum(~is_done) / sfreq, undone.sum())
    cleaned.info["description"] = f"{account}\n{cleaned.info['description'] or ''}".strip()
    return cleaned


def imf_frequencies(d: Decomposition) -> FloatArray:
    """In Hz, (n_epochs, n_spans, n_imfs, n_channels). NaN where there is no such IMF."""
    *batch, n_imfs, n_channels, _ = d.imfs.shape
    hertz = np.zeros((*(batch or [1]), len(d.spans), n_imfs, n_channels))
    for level in range(n_imfs):  # one at a time, as they may be on disk
        imf = _level(d, level)
        for index, (start, stop) in enumerate(d.spans):
            if stop - start > 2:
                hertz[:, index, level] = mean_frequency(imf[..., start:stop], sfreq=d.sfreq)
    hertz[hertz == 0] = np.nan
    if d.settings["method"] == "memd":
        hertz[:] = median_where_known(hertz, axis=3)[..., None]
    return hertz


def median_where_known(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    """As `np.nanmedian`, which warns where all is NaN."""
    unknown = np.isnan(values).all(axis=axis, keepdims=True)
    medians = np.nanmedian(np.where(unknown, 0, values), axis=axis)
    return np.where(unknown.reshape(medians.shape), np.nan, medians)


def _level(d: Decomposition, level: int) -> FloatArray:
    return d.imfs[:, level] if d.imfs.ndim == 4 else d.imfs[level][None]


def _decomposed(recording: Any, d: Decomposition) -> tuple[list[int], FloatArray]:
    if not isinstance(d, Decomposition):
        raise TypeError(f"decomposition must be a Decomposition; got {type(d).__name__}.")
    names = d.ch_names or []
    if d.sfreq and set(names) <= set(recording.ch_names):
        rows = [recording.ch_names.index(name) for name in names]
        if (samples := recording.get_data(rows)).shape == d.residue.shape:
            return rows, samples
    raise ValueError(
        "decomposition must be of this recording, but its channels or its length differ. "
        "To apply a choice made on a part, decompose the whole, and pass the part's as like."
    )


def _choose(
    d: Decomposition,
    hertz: FloatArray,
    imfs: Sequence[int] | None,
    band: Sequence[float] | None,
    residue: bool,
    like: Decomposition | None,
) -> Flags:
    if band is not None:
        if imfs is not None or like is not None:
            raise ValueError("band chooses the IMFs by itself. Leave out imfs and like.")
        low, high = check_span("band", band, "Hz, such as (8, 30)")
        if not 0 <= low < high:
            raise ValueError(f"band must have 0 <= low < high; got {low:g} to {high:g} Hz.")
        return (hertz >= low) & (hertz <= high)
    if imfs is not None and np.ndim(imfs) != 1:
        raise ValueError(f"imfs must be a list of indices, such as [2, 3]; got {imfs!r}.")
    indices = [check_integer("An index in imfs", index, low=0) for index in _listed(imfs)]
    if not indices and not residue:
        raise ValueError("There is nothing to keep. Give imfs, band or residue=True.")
    chosen = np.zeros((like or d).imfs.shape[-3], np.bool_)
    if indices and max(indices) >= len(chosen):
        raise ValueError(
            f"There is no IMF {max(indices) + 1}, counting from 1: {len(chosen)} were found."
        )
    chosen[indices] = True
    if like is not None and (like.ch_names != d.ch_names or not like.sfreq):
        raise ValueError(f"like must be of the same channels, {d.ch_names}; got {like.ch_names}.")
    if like is None or (like.masks and like.masks == d.masks):
        return chosen[:, None] & ~np.isnan(hertz)
    model = median_where_known(imf_frequencies(like), axis=(0, 1))
    channels = [_match(hertz[..., i], model[:, i], chosen, residue) for i in range(model.shape[1])]
    return np.stack(channels, axis=-1)


def _listed(imfs: Sequence[int] | None) -> list[int]:
    return [] if imfs is None else list(imfs)


def _match(hertz: FloatArray, model: FloatArray, chosen: Flags, residue: bool) -> Flags:
    """Which IMFs (..., n_imfs) of a channel stand for the `chosen` among the `model` IMFs."""
    if np.isnan(model).all():
        return ~np.isnan(hertz) & residue
    order = np.argsort(model)[: np.sum(~np.isnan(model))]
    # From slow to fast: the residue, an octave below the IMFs; the IMFs; and all that is faster.
    known = np.concatenate([[model[order[0]] / 2], model[order], [np.inf]])
    wanted = np.concatenate([[residue], chosen[order], [False]])
    above = np.searchsorted(known, np.nan_to_num(hertz))
    below = np.maximum(above - 1, 0)
    up, down = known[above] / hertz, hertz / known[below]
    nearest = wanted[np.where(up < down, above, below)] & (np.minimum(up, down) <= _REACH)
    kept = (nearest | (wanted[above] & wanted[below])) & ~np.isnan(hertz)
    # Where the IMFs fall on both sides of a chosen band, the closest stands for it.
    ratios = np.abs(np.log(hertz[..., None] / model[chosen]))
    distance = np.fmin.reduce(ratios, axis=-1, initial=np.inf)
    closest = distance == distance.min(axis=-1, keepdims=True, initial=np.inf)
    return kept | (closest & (distance <= np.log(_REACH)) & ~kept.any(axis=-1, keepdims=True))


def _refuse_flat(
    d: Decomposition, hertz: FloatArray, lacking: Flags, band: Sequence[float] | None
) -> None:
    """`lacking` is (n_epochs, n_spans, n_channels)."""
    lengths = np.diff(d.spans)[:, 0]
    undone = lacking.any(axis=2) * lengths
    flat = undone.sum(axis=1) > _MOST_UNDONE * lengths.sum()
    if not flat.any():
        return
    epoch = int(flat.argmax())
    span = int(undone[epoch].argmax())
    channel = int(lacking[epoch, span].argmax())
    places = [repr((d.ch_names or [])[channel])] * (d.settings["method"] != "memd")
    if len(lengths) > 1:
        start, stop = np.divide(d.spans[span], d.sfreq or 1)
        places.append(f"the stretch {start:g} to {stop:g} s after the start")
    if len(flat) > 1:
        places.append(f"epoch {epoch + 1}" + f" and {flat.sum() - 1} more" * int(flat.sum() > 1))
    found = [f"{hz:.3g}" for hz in hertz[epoch, span, :, channel] if hz > 0]
    what = "matches the choice" if band is None else f"lies within {band[0]:g} to {band[1]:g} Hz"
    raise ValueError(
        f"No IMF {what}{' in ' * bool(places)}{', '.join(places)}: "
        + (f"the mean frequencies are {', '.join(found)} Hz. " if found else "there is none. ")
        + "Keep more, or "
        + ("choose other masks." if d.masks else "sift with masks, which hold each IMF to a band.")
    )


def _account(
    recording: Any,
    d: Decomposition,
    hertz: FloatArray,
    kept: Flags,
    residue: bool,
    seconds_left: float,
    n_undone: int,
) -> str:
    parts = []
    for level in np.flatnonzero(kept.any(axis=(0, 1, 3))):
        own = hertz[:, :, level][kept[:, :, level]]
        ends = " to ".join(dict.fromkeys(f"{hz:.3g}" for hz in (own.min(), own.max())))
        share = len(own) / kept.any(axis=2).sum()
        parts.append(f"IMF {level + 1} ({ends} Hz{f', in {share:.0%} of cases' * int(share < 1)})")
    names = d.ch_names or []
    where = f"{len(names)} channel{'s' * (len(names) > 1)}"
    words = f"Kept {', '.join(parts + ['the residue'] * residue)} of {where}."
    if others := [name for name in recording.ch_names if name not in names]:
        more = f" and {len(others) - _MOST_LISTED} more" * (len(others) > _MOST_LISTED)
        words += f" Untouched: {' '.join(', '.join(others[:_MOST_LISTED]).split())}{more}."
    if seconds_left:
        words += f" Left as recorded: {seconds_left:.4g} s, annotated as spans to skip."
    if n_undone:
        words += f" Stretches that have no such IMF are among them, as {NOT_CLEANED}."
    return words
