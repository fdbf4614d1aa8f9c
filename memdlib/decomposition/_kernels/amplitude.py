"""The norm of the gap between a direction's two envelopes, over one block.

The squared gap is first summed over the tiles of channels, in a scratch row for each sample. In
a block without knots it is a polynomial of degree six, and seven rows hold its coefficients.
"""

from memdlib._compiler import inlined

from .envelope import Cubic, step
from .simd import (
    LANES,
    Pointer,
    Vector,
    at,
    evens,
    lane_numbers,
    load,
    odds,
    rough_sqrt,
    splat,
    store,
)
from .workspace import BLOCK


@inlined
def add_squares(gap: Cubic, jumps: Pointer, squares: Pointer, first_tile: bool) -> None:
    for place in range(0, BLOCK * LANES, LANES):
        value, gap = step(gap, load(jumps, place + LANES))
        store(squares, place, value * value if first_tile else load(squares, place) + value * value)


@inlined
def add_square_polynomial(gap: Cubic, squares: Pointer, first_tile: bool) -> None:
    level, difference, bend, d = gap
    c = bend * 3.0
    a, b = level + bend, difference - c
    terms = (
        a * a, a * b * 2.0, a * c * 2.0 + b * b, (a * d + b * c) * 2.0,
        b * d * 2.0 + c * c, c * d * 2.0, d * d, splat(0.0),
    )  # fmt: skip
    for power in range(LANES):
        term = terms[power]
        store(squares, power * LANES, term if first_tile else load(squares, power * LANES) + term)


@inlined
def _fold(first: Vector, second: Vector) -> Vector:
    return evens(first, second) + odds(first, second)


@inlined
def _row_sums(rows: Pointer) -> Vector:
    """The sums over the lanes of eight rows."""
    early = _fold(_fold(load(rows, 0), load(rows, 8)), _fold(load(rows, 16), load(rows, 24)))
    late = _fold(_fold(load(rows, 32), load(rows, 40)), _fold(load(rows, 48), load(rows, 56)))
    return _fold(early, late)


@inlined
def add_norms(squares: Pointer, is_polynomial: bool, amplitude: Pointer) -> None:
    if not is_polynomial:
        for time in range(0, BLOCK, LANES):
            square = _row_sums(at(squares, time * LANES))
            store(amplitude, time, load(amplitude, time) + rough_sqrt(square))
        return
    store(squares, 0, _row_sums(squares))
    p0, p1, p2, p3 = squares[0], squares[1], squares[2], squares[3]
    p4, p5, p6 = squares[4], squares[5], squares[6]
    for time in range(0, BLOCK, LANES):
        u = lane_numbers() + float(time)
        square = (((((u * p6 + p5) * u + p4) * u + p3) * u + p2) * u + p1) * u + p0
        store(amplitude, time, load(amplitude, time) + rough_sqrt(square))
