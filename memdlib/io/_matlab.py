"""MATLAB 5 to 7.3. What a file declares is added up before pymatreader may load it."""

import struct
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import IO, Any

from memdlib.io._arrays import read_variables
from memdlib.io._errors import ReadError, damaged
from memdlib.io._file import File
from memdlib.io._limits import MAX_BYTES, check_bytes, check_parts, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options

_MATRIX, _COMPRESSED = 14, 15  # kinds of element
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _OPAQUE = 1, 2, 3, 5, 17  # classes of matrix


def read_matlab(file: File, options: Options) -> Loaded:
    return read_variables(load_matlab(file), options, [])


def load_matlab(file: File) -> dict[str, Any]:
    from pymatreader import read_mat

    head = file.head(128)
    if len(head) < 128:
        raise damaged("its header is incomplete")
    order = "<" if head[126:] == b"IM" else ">"
    if struct.unpack(order + "H", head[124:126])[0] == 0x200:
        _check_hdf5(file)
    else:
        _check_version_5(file, order)
    with warnings.catch_warnings(action="ignore"):  # about MATLAB objects, which hold no signal
        variables = read_mat(file.path)
    return {name: value for name, value in variables.items() if not name.startswith(("__", "#"))}


@dataclass
class _Tally:
    values: int = 0
    parts: int = 0
    n_bytes: int = 0

    def add(self, *, values: int = 0, parts: int = 0, n_bytes: int = 0) -> None:
        self.values += values
        self.parts += parts
        self.n_bytes += n_bytes
        check_values(self.values)
        check_parts(self.parts)
        check_bytes(self.n_bytes, MAX_BYTES)


def _check_version_5(file: File, order: str) -> None:
    tally, position, end = _Tally(), 128, file.size
    with file.path.open("rb") as stream:
        while position < end:
            stream.seek(position)
            kind, size = struct.unpack(order + "II", stream.read(8).ljust(8, b"\xff"))
            if position + 8 + size > end:
                raise damaged(f"the variable at byte {position:,} runs past its end")
            if kind == _COMPRESSED:
                _check_variable(_inflater(stream, size), order, tally)
            else:
                stream.seek(position)
                _check_variable(stream.read, order, tally)
            position += 8 + size


def _inflater(stream: IO[bytes], size: int) -> Callable[[int], bytes]:
    inflate, end = zlib.decompressobj(), stream.tell() + size

    def read(n_bytes: int) -> bytes:
        out = b""
        while len(out) < n_bytes and not inflate.eof:
            packed = inflate.unconsumed_tail or stream.read(min(2**12, end - stream.tell()))
            out += (more := inflate.decompress(packed, n_bytes - len(out)))
            if not packed and not more:
                break
        return out

    return read


def _check_variable(read: Callable[[int], bytes], order: str, tally: _Tally) -> None:
    """Walk the nested elements of one variable in file order, keeping none of its data."""

    def take(n_bytes: int) -> bytes:
        if len(data := read(n_bytes)) < n_bytes:
            raise damaged("a variable is shorter than it declares")
        return data

    kind, left = struct.unpack(order + "II", take(8))
    if kind != _MATRIX:
        raise damaged("a variable is of no known kind")
    tally.add(parts=1, n_bytes=left)
    index, matrix_class, cells = 0, 0, 0  # `index` counts the elements of the current matrix
    while left >= 8:
        tag = take(8)
        left -= 8
        kind, size = struct.unpack(order + "II", tag)
        if kind == _MATRIX:
            index = 0
            tally.add(parts=1)
            continue
        if kind >> 16:  # up to four bytes fit in the tag itself
            kind, size, data = kind & 0xFFFF, kind >> 16, tag[4:]
        elif size > left:
            raise damaged("part of a variable is longer than the whole")
        else:
            padded = min(size + -size % 8, left)
            left -= padded
            data = take(min(padded, 256))
            for done in range(256, padded, 2**18):
                take(min(2**18, padded - done))
        if kind not in _PLAIN or index > 8:
            raise damaged("part of a variable is of no known kind")
        if index == 0:
            matrix_class = struct.unpack(order + "I", data[:4])[0] & 0xFF
        elif index == 1 and matrix_class not in (_SPARSE, _OPAQUE):
            cells = abs(prod(struct.unpack(f"{order}{size // 4}i", data[:size])))
            if matrix_class in (_CELL, _STRUCT, _OBJECT):
                check_parts(cells)
            tally.add(values=cells)
        elif index > 3 and matrix_class in (_STRUCT, _OBJECT):  # the names of its fields
            tally.add(values=cells * (size // 2))
        index += 1


def _check_hdf5(file: File) -> None:
    import h5py

    tally = _Tally()

    def visit(node: Any, depth: int) -> None:
        # References are followed as the loader will, so that what is shared counts each time.
        if depth > 50:
            raise damaged("its cells contain themselves")
        tally.add(parts=1)
        if isinstance(node, h5py.Group):
            for name in node:
                if not isinstance(node.get(name, getlink=True), h5py.HardLink):
                    raise ReadError("It links to data elsewhere, which MATLAB never does.")
                if name != "#refs#":
                    visit(node[name], depth + 1)
        elif node.external or node.is_virtual:
            raise ReadError("It links to data elsewhere, which MATLAB never does.")
        else:
            tally.add(values=node.size, n_bytes=node.nbytes)
            check_bytes(prod(node.chunks or ()) * node.dtype.itemsize, MAX_BYTES)
            if h5py.check_ref_dtype(node.dtype):
                check_parts(node.size)
                for reference in node[()].flat:
                    visit(node.file[reference], depth + 1)

    try:
        root = h5py.File(file.path, "r")
    except OSError as error:
        raise damaged("its HDF5 contents are incomplete") from error
    with root:
        visit(root, 0)
