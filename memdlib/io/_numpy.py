"""NumPy's npy and npz. Arrays of Python objects are pickles, and are never loaded."""

import zipfile
from math import prod
from typing import IO

import numpy as np
from numpy.lib import format as npy

from memdlib.io._arrays import read_variables
from memdlib.io._errors import ReadError, damaged, listed
from memdlib.io._file import File
from memdlib.io._limits import MAX_BYTES, check_bytes, check_parts, check_values
from memdlib.io._loaded import Loaded
from memdlib.io._options import Options
from memdlib.io._tables._assembly import assemble
from memdlib.io._tables._table import Table

_PICKLED = "Pickled objects could run code and are never loaded"


def read_npy(file: File, options: Options) -> Loaded:
    with file.path.open("rb") as stream:
        n_values, dtype = _declared(stream, file.size)
    if dtype.hasobject:
        raise ReadError(f"{_PICKLED}. Save an array of numbers.")
    check_values(n_values * len(dtype.names or "1"))
    check_bytes(n_values * dtype.itemsize, MAX_BYTES)
    array = np.load(file.path, allow_pickle=False)
    if dtype.names and array.ndim == 1:  # a record array is a table
        names = [name for name in dtype.names if dtype[name].kind in "iuf"]
        return assemble(Table(np.array([array[name] for name in names], float), names), options)
    return read_variables({"the array": array}, options, [])


def read_npz(file: File, options: Options) -> Loaded:
    if not zipfile.is_zipfile(file.path):
        raise damaged("the index at the end of its zip archive is missing")
    with zipfile.ZipFile(file.path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise ReadError(
                "This is a spreadsheet or another zip archive, with no NumPy arrays. "
                "Save the sheet as CSV, or unpack the archive."
            )
        check_parts(len(members))
        check_bytes(sum(member.file_size for member in members), MAX_BYTES)
        plain, pickled, total = [], [], 0
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ReadError("It is compressed in a way that NumPy does not use. Unpack it.")
            with archive.open(member) as stream:
                n_values, dtype = _declared(stream, member.file_size)
            if dtype.hasobject:
                pickled.append(member.filename.removesuffix(".npy"))
            else:
                plain.append(member)
                check_values(total := total + n_values)
        if options.variable in pickled:
            raise ReadError(f"{_PICKLED}, and {options.variable!r} is one.")
        variables = {}
        for member in plain:
            with archive.open(member) as stream:
                variables[member.filename[:-4]] = npy.read_array(stream, allow_pickle=False)
    return read_variables(
        variables, options, [f"{_PICKLED}: {listed(pickled)}."] if pickled else []
    )


def _declared(stream: IO[bytes], size: int) -> tuple[int, np.dtype]:
    """Return the count and type of the values, having checked that the file is that long."""
    try:
        major, _ = npy.read_magic(stream)
        position = stream.tell()
        if major > 1 and int.from_bytes(stream.read(4), "little") > 2**16:
            raise ValueError("The header is too long.")
        stream.seek(position)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    except ValueError as error:
        raise damaged("the header of an array is incomplete") from error
    needed = stream.tell() + prod(shape) * dtype.itemsize
    if min(shape, default=0) < 0 or (needed > size and not dtype.hasobject):
        raise damaged(f"an array of shape {shape} needs {needed:,} bytes, and {size:,} are there")
    return prod(shape), dtype
