"""MEMD of a signal that is still arriving."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_number, check_signal
from memdlib._frames import is_frame

from ._directions import MAX_CHANNELS, direction_vectors
from ._input import resolve_seed
from ._jobs import Monitor
from ._mask_choice import MASK_STOP, Masks, mask_settings
from ._memd import check_alpha, sift_together
from ._noise import noise_level
from ._sifting import normalise
from ._stop import FixedCount, resolve_stop

_MOST_IMFS = 64
_LONGEST_STRIDE = 8  # times history and delay: a long chunk is sifted in pieces of this size
_MASK_PERIODS = 10  # of the slowest mask, in the history
_NOISE_PAGE = 256  # samples drawn from one generator


@dataclass(frozen=True, eq=False)
class StreamPart:
    """The next samples of a stream. The IMFs and the residue sum to the input.

    Attributes
    ----------
    imfs : array, shape (max_imfs, n_channels, n_ready)
        Zero where the signal has fewer IMFs, as in a flat stretch.
    residue : array, shape (n_channels, n_ready)
    start : int
        How many samples came out before these.
    """

    imfs: FloatArray
    residue: FloatArray
    start: int


class StreamingMEMD:
    """MEMD of a live signal: `push` chunks in, and get their IMFs back `delay` samples later.

    A push sifts the new samples together with the latest ones before them. Pushes of only a few
    samples share one sifting, and a long chunk is sifted in pieces.

    Making a stream compiles or loads the kernels, so that no push has to.

    Parameters
    ----------
    max_imfs : int
        The number of IMFs. Slower ones stay in the residue. Not needed with `masks`.
    delay : int
        How many samples are held back. An IMF needs about five of its periods to come close to
        that of ``memd(x, stop="fixed")``.
    step : int or None
        Sift every `step` samples, at most ``delay + 1``, instead of at each push. The result is
        then the same to the bit however the signal is cut into chunks, so a replay gives what the
        live run gave. It errs a little more, and a long chunk costs as much as many short ones.
    history : int or None
        By default 1.5 times `delay`, and at least ``8 * 2**max_imfs`` or 512, whichever is less.
        It should hold several periods of the slowest IMF. With masks, at least ten of the last.
    stop : "fixed" or a `FixedCount`
        By default 10 sifts, or 5 with masks. Other rules would sift each window differently.
    alpha, n_noise, noise_snr_db, seed, n_directions, directions
        As in `memd`, but the principal component and the noise level are those of each window. The
        noise follows from `seed` alone, so give streams that you will compare different seeds.
    masks, sfreq, mask_amplitude
        As in `memd`, but not "auto". By default the amplitude is that of each window; give the same
        one to both for the IMFs that `memd` gives.

    Attributes
    ----------
    settings : dict
        The options, with the history and seed that are used.
    """

    _recent: FloatArray  # the history, and the samples held back
    _waiting: FloatArray  # IMFs that are sifted, and not yet due
    _n_in: int
    _n_out: int

    def __init__(
        self,
        *,
        max_imfs: int | None = None,
        delay: int,
        step: int | None = None,
        history: int | None = None,
        stop: str | FixedCount | None = None,
        alpha: float | str = 0.0,
        n_noise: int = 0,
        noise_snr_db: float = 20.0,
        seed: int | None = None,
        n_directions: int | None = None,
        directions: str | ArrayLike = "auto",
        masks: Masks = None,
        sfreq: float | None = None,
        mask_amplitude: float | None = None,
    ) -> None:
        masked = mask_settings(
            None,
            masks,
            sfreq,
            mask_amplitude,
            {"max_imfs": max_imfs, "alpha": alpha, "n_noise": n_noise},
        )
        if masked and max_imfs not in (None, masked["max_imfs"]):
            raise ValueError(f"max_imfs must be the number of masks, or left out; got {max_imfs}.")
        max_imfs = masked.get("max_imfs", max_imfs)
        max_imfs = check_integer("max_imfs", max_imfs, low=1, high=_MOST_IMFS)
        delay = check_integer("delay", delay, low=0)
        if history is None:
            least = min(8 * 2**max_imfs, 512)
            if masked:
                least = round(_MASK_PERIODS * masked["sfreq"] / masked["masks"][-1])
            history = max(3 * delay // 2, least)
        if stop is None:
            stop = MASK_STOP if masked else "fixed"
        if not isinstance(stop, FixedCount) and stop != "fixed":
            raise ValueError(
                f"stop must be 'fixed' or a FixedCount in a stream; got {stop!r}. Other rules "
                "would sift each window a different number of times, and the IMFs would jump."
            )
        count = (stop if isinstance(stop, FixedCount) else FixedCount()).count
        self._rule, stop_settings = resolve_stop(stop, count, n_channels=1)
        n_noise = check_integer("n_noise", n_noise, low=0, high=MAX_CHANNELS)
        used_seed = resolve_seed(seed, ())[0]
        self.settings: dict[str, Any] = {
            "max_imfs": max_imfs,
            "delay": delay,
            "step": None if step is None else check_integer("step", step, low=1, high=delay + 1),
            "history": check_integer("history", history, low=1),
            **stop_settings,
            "alpha": check_alpha(alpha),
            "n_noise": n_noise,
            "noise_snr_db": check_number("noise_snr_db", noise_snr_db, low=-200, high=200),
            "seed": used_seed if n_noise else None,
            "n_directions": n_directions,
            "directions": directions if isinstance(directions, str) else np.array(directions),
            **masked,
        }
        self._vectors = self._directions(2 if isinstance(directions, str) else None)
        self._restart(n_channels=0)
        for n_channels in (1, 2, 8):  # one series, a few and more each have their kernel
            self._modes(np.eye(n_channels, 8), 0, direction_vectors(n_channels + bool(masked)))
        self._noise(0, 1)

    def __repr__(self) -> str:
        return "<StreamingMEMD: {max_imfs} IMFs, {delay} samples late>".format(**self.settings)

    def push(self, chunk: ArrayLike) -> StreamPart:
        """Take the next samples, (n_channels, n_times), and return all but the last `delay`.

        The first chunk sets the number of channels. A chunk that is refused, or whose push is
        interrupted, leaves the stream as it was.
        """
        chunk = self._check_chunk(chunk)
        if not len(self._recent):
            has_mask = "masks" in self.settings and len(chunk) > 1
            self._vectors = self._directions(len(chunk) + self.settings["n_noise"] + has_mask)
        delay, history = self.settings["delay"], self.settings["history"]
        n_in = self._n_in + chunk.shape[1]
        signal = np.hstack([self._recent, chunk]) if len(self._recent) else chunk
        first, n_out = n_in - signal.shape[1], max(n_in - delay, 0)

        done, windows = self._plan(n_in)
        n_known = windows[-1][1] if windows else done
        imfs = np.empty((self.settings["max_imfs"], len(chunk), n_known - self._n_out))
        if done > self._n_out:
            imfs[..., : done - self._n_out] = self._waiting
        for end, until in windows:
            start = max(done - history, 0)
            sifted = self._sift(signal[:, start - first : end - first], start)
            wanted = sifted[..., done - start : until - start]
            imfs[..., done - self._n_out : until - self._n_out] = wanted
            done = until

        ready, waiting = np.split(imfs, [n_out - self._n_out], axis=-1)
        part = self._part(ready, signal[:, self._n_out - first : n_out - first])
        recent = signal[:, max(n_out - history, 0) - first :].copy()
        self._recent, self._waiting, self._n_in, self._n_out = recent, waiting.copy(), n_in, n_out
        return part

    def flush(self) -> StreamPart:
        """Return the samples still held back. The next push starts a new signal."""
        first = self._n_in - self._recent.shape[1]
        held = slice(self._n_out - first, None)
        imfs = self._waiting
        if self._n_in > self._n_out:
            imfs = self._sift(self._recent, first)[..., held]
        part = self._part(imfs, self._recent[:, held])
        self._restart(len(self._recent))
        return part

    def _plan(self, n_in: int) -> tuple[int, list[tuple[int, int]]]:
        """Return how many samples need no more sifting, and the windows to sift.

        A window is given as its end, and the sample up to which its IMFs are used. That is a little
        beyond those that are due, so that the next few samples need no window of their own.
        """
        delay, step, history = (self.settings[name] for name in ("delay", "step", "history"))
        done = self._n_out + self._waiting.shape[2]
        if step:
            ends = range(self._n_in // step * step + step, n_in + 1, step)
            return done, [(end, end - delay + step - 1) for end in ends if end + step - 1 > delay]
        if n_in - delay <= done:
            return done, []
        stride, early = _LONGEST_STRIDE * (history + delay), max(delay // 8, min(delay // 2, 7))
        pieces = [(n + delay, n) for n in range(self._n_out + stride, n_in - delay, stride)]
        return self._n_out, [*pieces, (n_in, n_in - delay + early)]

    def _restart(self, n_channels: int) -> None:
        self._recent = np.empty((n_channels, 0))
        self._waiting = np.empty((self.settings["max_imfs"], n_channels, 0))
        self._n_in = self._n_out = 0

    def _check_chunk(self, chunk: ArrayLike) -> FloatArray:
        if is_frame(chunk):  # in a short chunk, the shape does not tell samples from channels
            raise TypeError(
                "chunk must be an array of shape (n_channels, n_times); got a DataFrame. If its "
                "rows are samples, pass chunk[channels].to_numpy().T."
            )
        is_empty = isinstance(chunk, np.ndarray) and chunk.size == 0  # a source with nothing new
        samples = np.empty(np.shape(chunk)) if is_empty else check_signal("chunk", chunk)
        if samples.ndim != 2 or not 1 <= len(samples) <= MAX_CHANNELS:
            raise ValueError(
                f"chunk must have shape (n_channels, n_times), with 1 to {MAX_CHANNELS} channels; "
                f"got {samples.shape}. One sample is chunk[:, None], and one channel chunk[None]."
            )
        n_channels = len(self._recent)
        if n_channels not in (0, len(samples)):
            hint = " If it is transposed, pass chunk.T." * (samples.shape[1] == n_channels)
            raise ValueError(
                f"chunk has {len(samples)} channels (shape {samples.shape}), and the stream has "
                f"{n_channels}.{hint}"
            )
        return samples

    def _directions(self, n_sifted: int | None) -> FloatArray:
        """None stands for as many channels as the user's own directions have."""
        directions = self.settings["directions"]
        return direction_vectors(
            n_sifted or check_signal("directions", directions).shape[-1],
            n_directions=self.settings["n_directions"],
            directions=directions,
        )

    def _part(self, imfs: FloatArray, signal: FloatArray) -> StreamPart:
        residue = signal.copy()
        for imf in imfs:
            residue -= imf
        return StreamPart(imfs, residue, self._n_out)

    def _sift(self, window: FloatArray, start: int) -> FloatArray:
        """The IMFs of a window whose first sample is the signal's `start`."""
        channels = window
        if self.settings["n_noise"]:
            level = noise_level(*normalise(window, axis=None), self.settings["noise_snr_db"])
            channels = np.vstack([window, level * self._noise(start, start + window.shape[1])])
        return self._modes(channels, start, self._vectors)[:, : len(window)]

    def _modes(self, channels: FloatArray, start: int, vectors: FloatArray) -> FloatArray:
        modes = sift_together(Monitor(), channels, start, vectors, self._rule, self.settings, 1)
        imfs = np.zeros((self.settings["max_imfs"], *channels.shape))
        for index, mode in enumerate(modes):
            imfs[index] = mode.imf
        return imfs

    def _noise(self, start: int, stop: int) -> FloatArray:
        """A sample has the same noise in every window that holds it."""
        shape, seed = (self.settings["n_noise"], _NOISE_PAGE), self.settings["seed"] or 0
        pages = range(start // _NOISE_PAGE, (stop - 1) // _NOISE_PAGE + 1)
        noise = np.hstack([np.random.default_rng([n, seed]).standard_normal(shape) for n in pages])
        return noise[:, start % _NOISE_PAGE :][:, : stop - start]
