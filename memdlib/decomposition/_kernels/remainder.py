"""What is left of a multichannel signal between two IMFs."""

from memdlib._compiler import inner

from .pointers import at, load, store
from .vector import LANES
from .workspace import Output, Workspace


@inner
def take_imf(work: Workspace, output: Output, start: int, stop: int) -> None:
    """Move a span of the finished IMF to the output, and put the remainder in its place."""
    width = work.n_lanes
    tile_size = work.signal.shape[1] * width
    first_row = work.progress[0].n_found * work.n_channels
    for tile in range(len(work.signal)):
        signal, left = at(work.signal, tile * tile_size), at(work.remainder, tile * tile_size)
        for lane in range(min(LANES, work.n_channels - tile * LANES)):
            row = at(output.imfs, (first_row + tile * LANES + lane) * work.n_times)
            for time in range(start, stop):
                row[time] = 2 * signal[time * width + lane] * output.half_scale
        for place in range(start * width, stop * width, LANES):
            rest = load(left, place) - load(signal, place)
            store(left, place, rest)
            store(signal, place, rest)


@inner
def is_flat(work: Workspace) -> bool:
    for channel in range(work.n_channels):
        tile, lane = channel // LANES, channel % LANES
        low = high = work.remainder[tile, 0, lane]
        for time in range(work.n_times):
            value = work.remainder[tile, time, lane]
            low, high = min(low, value), max(high, value)
            if high - low > work.floor:
                return False
    return True
