"""A quick way into files that hold one compressed map, as daily OISST does.

Inflating that map is most of the cost of reading an archive. libdeflate does it in under half the time
of the netCDF library's zlib, and only the wanted cells are then put back in byte order.
"""

import math
import os
from contextlib import closing

import deflate
import h5py
import netCDF4
import numpy as np

from lsdcore.common.arrays import Ints

_SHUFFLE_THEN_DEFLATE = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]
_UNLOCKED = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
_UNLOCKED.set_file_locking(False, False)


def from_single_chunk(field: netCDF4.Variable, positions: Ints) -> np.ndarray | None:
    """The stored values at flat `positions`, or None if the variable is stored in any other way."""
    if field.chunking() != list(field.shape):
        return None
    found = _packed(field)
    if found is None:
        return None
    packed, dtype = found
    size = math.prod(field.shape) * dtype.itemsize
    try:
        # The whole stream is inflated, although less would do, because its checksum comes last.
        plain = deflate.zlib_decompress(packed, size)
    except deflate.DeflateError:
        plain = bytearray()
    if len(plain) != size:
        raise OSError("its compressed data are corrupt")
    by_byte = np.frombuffer(plain, dtype=np.uint8).reshape(dtype.itemsize, -1)
    return np.ascontiguousarray(by_byte[:, positions].T).view(dtype).ravel()


def _packed(field: netCDF4.Variable) -> tuple[bytes, np.dtype] | None:
    """The one chunk as it lies in the file. h5py's low-level calls take half the time of its `File`."""
    path = os.fsencode(field.group().filepath())
    name = field.name.encode()
    with closing(h5py.h5f.open(path, h5py.h5f.ACC_RDONLY, _UNLOCKED)) as file:
        if name not in file:
            return None
        with closing(h5py.h5d.open(file, name)) as stored:
            layout = stored.get_create_plist()
            filters = [layout.get_filter(i)[0] for i in range(layout.get_nfilters())]
            if (
                filters != _SHUFFLE_THEN_DEFLATE
                or stored.shape != field.shape
                or stored.get_num_chunks() != 1
            ):
                return None
            skipped_filters, packed = stored.read_direct_chunk((0,) * field.ndim)
            return None if skipped_filters else (packed, stored.dtype)
