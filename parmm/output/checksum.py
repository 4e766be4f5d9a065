"""Tells whether a checkpoint is still what was written.

Each field has a checksum that the ranks add up from their pieces, the same however the grid is cut.
A seal after the end of the HDF5 data covers every other byte, and is checked with plain reads:
HDF5 can crash or hang on a damaged file.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

MODULUS = 1 << 64

_VALUES_AT_ONCE = 1 << 15  # stays in the cache
_SPAN = struct.Struct("<QQ")  # a field's first byte, and its size
_END = struct.Struct("<II8s")  # the number of spans, the CRC-32, and _MAGIC
_MAGIC = b"parmmEND"
_MOST_SPANS = 1 << 16


def piece_checksum(piece: np.ndarray, start: Sequence[int]) -> int:
    """The share of a float64 piece whose first cell has the global index `start`.

    The field's checksum is the sum of the shares, modulo 2⁶⁴. Each value's bits are multiplied by
    one odd key per axis, so a change to any one value always shows, and so does a misplaced one.
    """
    bits = piece.view(np.uint64).reshape(-1, piece.shape[-1])
    row_keys = np.ones(1, np.uint64)
    for axis in range(piece.ndim - 1):
        row_keys = np.outer(row_keys, _keys(axis, start[axis], piece.shape[axis])).ravel()
    total = 0
    for left in range(0, bits.shape[1], _VALUES_AT_ONCE):
        columns = bits[:, left : left + _VALUES_AT_ONCE]
        column_keys = _keys(piece.ndim - 1, start[-1] + left, columns.shape[1])
        rows = _VALUES_AT_ONCE // columns.shape[1]
        for top in range(0, len(columns), rows):
            # Without the fold, any two flipped signs would cancel.
            folded = columns[top : top + rows] >> np.uint64(32)
            folded ^= columns[top : top + rows]
            total += int(folded @ column_keys @ row_keys[top : top + rows])
    return total % MODULUS


def _keys(axis: int, first: int, count: int) -> np.ndarray:
    """Odd numbers that look random, from SplitMix64's mixing of each index."""
    keys = np.arange(first, first + count, dtype=np.uint64) + np.uint64((axis + 1) << 48)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys ^= keys >> np.uint64(shift)
        keys *= np.uint64(factor)
    return (keys ^ (keys >> np.uint64(31))) | np.uint64(1)


def seal(path: Path, spans: Iterable[tuple[int, int]]) -> None:
    """Append the seal, over all of the file but these spans of field data."""
    spans = sorted(spans)
    with path.open("r+b") as file:
        file.seek(0, 2)
        file.write(b"".join(_SPAN.pack(*span) for span in spans))
        crc = _crc_between(file, spans, file.tell())
        file.write(_END.pack(len(spans), crc, _MAGIC))


def seal_fault(path: Path) -> str | None:
    """What is wrong with the file's seal, or None if it holds."""
    with path.open("rb") as file:
        end = file.seek(0, 2) - _END.size
        file.seek(max(end, 0))
        count, crc, magic = _END.unpack(file.read().rjust(_END.size))
        if end < 0 or magic != _MAGIC or count > min(_MOST_SPANS, end // _SPAN.size):
            return "it was cut short or edited"
        file.seek(end - count * _SPAN.size)
        spans = list(_SPAN.iter_unpack(file.read(count * _SPAN.size)))
        inside = all(first + size <= end for first, size in spans)
        if not inside or _crc_between(file, spans, end) != crc:
            return "its headers do not match their checksum"
    return None


def _crc_between(file: BinaryIO, spans: Sequence[tuple[int, int]], end: int) -> int:
    crc = position = 0
    for first, size in (*spans, (end, 0)):
        for chunk in _chunks(file, position, first):
            crc = zlib.crc32(chunk, crc)
        position = first + size
    return crc


def _chunks(file: BinaryIO, start: int, stop: int, size: int = 1 << 20) -> Iterator[bytes]:
    file.seek(start)
    for position in range(start, stop, size):
        yield file.read(min(size, stop - position))
