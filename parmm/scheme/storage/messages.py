"""A box of cells as one message of doubles.

Each row gives one quantity after another, and then its cells' materials. A pure cell has its tag
there. A mixed one has minus the number of its parts, and each part's material, fraction and mass.
"""

from math import prod

from parmm.jit import Pointer, inlined
from parmm.jit.compiler import entry
from parmm.jit.pointers import element, flat, following, onward
from parmm.jit.records import Floats
from parmm.scheme.storage.axes import Box, lengths_of
from parmm.scheme.storage.cells import (
    END,
    Cells,
    fetch_ahead,
    finish_cell,
    quantities_of,
    row_at,
    rows_of,
    write_part,
)
from parmm.scheme.storage.transfer import copy_numbers


def message_length(cells: Cells, box: Box, parts: int) -> int:
    """The doubles that `pack` needs for a box whose mixed cells have this many parts."""
    return (cells.conserved.shape[1] + 1) * prod(lengths_of(box)) + 3 * parts


def parts_in(message: Floats, cells: Cells, box: Box) -> int:
    """Enough of a pool to unpack a message into: a closing part follows at least two others."""
    return (len(message) - message_length(cells, box, 0)) // 2


@entry
def pack(cells: Cells, box: Box, message: Floats) -> int:
    """Returns the message's length."""
    n, first, width = 0, box.first[0], lengths_of(box)[0]
    for plane in range(box.first[2], box.end[2]):
        for row in rows_of(cells, box, plane):
            line = row_at(cells, row, first, 0)
            fetch_ahead(cells, row, first)
            for quantity in quantities_of(cells):
                numbers = onward(line.density, quantity * line.tangent_step)
                copy_numbers(numbers, flat(message, n), width, 1.0)
                n += width
            for i in range(width):
                n += _pack_parts(cells, line.tag[i], flat(message, n))
    return n


@entry
def unpack(message: Floats, cells: Cells, box: Box) -> None:
    n, first, width = 0, box.first[0], lengths_of(box)[0]
    for plane in range(box.first[2], box.end[2]):
        for row in rows_of(cells, box, plane):
            line = row_at(cells, row, first, 0)
            fetch_ahead(cells, row, first)
            for quantity in quantities_of(cells):
                numbers = onward(line.density, quantity * line.tangent_step)
                copy_numbers(flat(message, n), numbers, width, 1.0)
                n += width
            for i in range(width):
                if message[n] >= 0.0:
                    line.tag[i], n = int(message[n]), n + 1
                else:
                    n += _unpack_parts(flat(message, n), cells, row, first + i)


@inlined
def _pack_parts(cells: Cells, tag: int, message: Pointer) -> int:
    part, n = element(cells.parts, tag), 1
    message[0] = 0 if part.is_mixed else tag
    while part.is_mixed and part.material != END:
        message[n], message[n + 1], message[n + 2] = part.material, part.fraction, part.mass
        message[0] -= 1
        n, part = n + 3, following(part, 1)
    return n


@inlined
def _unpack_parts(message: Pointer, cells: Cells, row: int, column: int) -> int:
    part, count = element(cells.parts, cells.used[0]), -int(message[0])
    for n in range(1, 3 * count, 3):
        part = write_part(part, int(message[n]), message[n + 1], message[n + 2])
    finish_cell(cells, row, column, count)
    return 1 + 3 * count
