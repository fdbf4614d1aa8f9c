"""Print the RMS of each IMF of a Lab Streaming Layer stream, until Ctrl-C or the stream ends.

    pip install ".[lsl]"
    python examples/lsl_stream.py STREAM_NAME

LSL looks for the stream on the local network. All of its channels are sifted, so leave out any
trigger or counter channel where the samples are pushed.
"""

import sys
from contextlib import suppress

import numpy as np
from mne_lsl.lsl import StreamInlet, resolve_streams

import memdlib

PATIENCE = 5.0  # seconds


def show(part):
    if part.residue.size:
        rms = np.sqrt(np.mean(part.imfs**2, axis=(1, 2)))
        print(part.start, part.residue.shape[1], *(f"{value:.4g}" for value in rms), flush=True)


def main(name):
    found = resolve_streams(timeout=PATIENCE, name=name)
    if not found or not found[0].sfreq:
        sys.exit(f"No stream named {name!r} with a regular sampling rate was found.")
    sfreq = found[0].sfreq
    stream = memdlib.StreamingMEMD(max_imfs=4, delay=round(0.5 * sfreq))
    inlet = StreamInlet(found[0])
    inlet.open_stream(timeout=PATIENCE)
    print("first sample, samples, RMS of each IMF", flush=True)
    with suppress(KeyboardInterrupt):
        while len(samples := inlet.pull_chunk(PATIENCE, max(1, round(0.1 * sfreq)))[0]):
            show(stream.push(samples.T))  # LSL puts time first
    show(stream.flush())


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
