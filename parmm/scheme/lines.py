"""The lines of scratch cells that a kernel streams the block through.

A line is a piece of one row, short enough to stay in cache. Every stage is a loop along lines,
whichever axis is swept. Along x a cell's neighbor is the same line moved by one lane, and along
y it is the next line of a small ring, so nothing is transposed.
"""

from typing import Annotated, NamedTuple

import numpy as np

from parmm.jit import compilable, inlined
from parmm.jit.pointers import COMPARED_AT_ONCE, beside, element, equal_lanes, following, prefetch
from parmm.jit.records import Record
from parmm.scheme.cells import DENSITY, END, ENERGY, MOMENTUM_X, MOMENTUM_Y, Cells, Part
from parmm.scheme.closure import (
    Material,
    close,
    form_of,
    kinetic_energy,
    mixture_form,
    pure_form,
)

WIDTH = 1024  # the most cells of a row that are updated at once: long enough to stream from memory
PIECE = 64  # lanes that are worked on between two requests to memory
MARGIN = 8  # spare lanes before a line's first cell
LANES = WIDTH + 5 * MARGIN
RING = 6  # lines that the widest stencil needs at once

UPWIND, ANTIDIFFUSIVE, GEOMETRIC = range(3)
# Marks on single cells.
FIRST_ORDER, UPWIND_COLORS, RELAXED, INLET, SUPERSONIC_INLET = 1, 2, 4, 8, 16


class Cell(Record, lanes=LANES):
    """What the stages know of a cell. "Low" and "high" are its two faces along the swept axis."""

    tag: int
    run_end: int  # in the first of a run of cells with one tag: the lane after the last
    # Per unit of the cell's volume on the grid, before the Lagrange step and after it.
    density: float
    normal_momentum: float
    tangent_momentum: float
    energy: float
    # At the start of the sweep.
    specific_volume: float
    velocity: float
    pressure: float
    stiffness: float  # ρc²
    impedance: float  # ρc
    squeeze: float  # 1/L: the cell's volume before the Lagrange step, over its volume after
    # On the high face.
    face_velocity: float
    face_pressure: float
    mass_flux: float
    normal_flux: float
    tangent_flux: float
    energy_flux: float
    # At second order, or with gravity: the states that the cell shows to its faces.
    low_velocity: float
    high_velocity: float
    low_pressure: float
    high_pressure: float
    # At second order: the state after the Lagrange step.
    moved_density: float
    moved_velocity: float
    moved_tangent_velocity: float
    moved_internal_energy: float
    # In a general sweep.
    marks: int
    low_area: float  # a face's area × the spacing, over the cell's volume
    high_area: float
    weight: float  # of half the cell, per unit area: ρgΔx/2
    drag: float  # friction with the next ring, per unit of slip


class Scheme(NamedTuple):
    """What all kernels are given."""

    ring: Annotated[np.ndarray, Cell.dtype, 1]
    materials: Annotated[np.ndarray, Material.dtype, 1]
    cutoff: float  # the least pressure
    second_order: bool
    two_impedances: bool
    interface: int


class Medium(NamedTuple):
    """What a tag stands for."""

    pool: Part
    materials: Material
    cutoff: float


@inlined
def medium_of(cells: Cells, scheme: Scheme) -> Medium:
    return Medium(element(cells.parts, 0), element(scheme.materials, 0), scheme.cutoff)


@inlined
def parts_of(cell: Cell, medium: Medium) -> Part:
    return following(medium.pool, cell.tag)


@inlined
def ring_line(scheme: Scheme, slot: int) -> Cell:
    return beside(element(scheme.ring, slot), MARGIN)


@inlined
def whole_vectors(count: int) -> int:
    """A count rounded up, so that a loop needs no scalar tail. The extra lanes are never used."""
    return (count + 3) & -4


@inlined
def fetch_piece(cells: Cells, row: int, column: int) -> None:
    """Ask for a piece of a row that is needed soon, so that memory works while the divider does."""
    pitch = cells.tags.shape[1]
    for lane in range(0, PIECE, 8):
        for quantity in range(4):
            prefetch(cells.conserved, (4 * row + quantity) * pitch + column + lane)
    for lane in range(0, PIECE, 16):
        prefetch(cells.tags, row * pitch + column + lane)


@inlined
def first_difference(line: Cell, other: Cell, start: int, end: int) -> int:
    """The first lane from `start` where two lines have different tags, or else `end`."""
    while start < end:
        equal = equal_lanes(beside(line, start), beside(other, start))
        if equal < COMPARED_AT_ONCE:
            return min(start + equal, end)
        start += COMPARED_AT_ONCE
    return end


@compilable
def read_line(
    line: Cell, count: int, cells: Cells, row: int, column: int, along_x: bool, scheme: Scheme
) -> None:
    """Fill a line with cells of the block, and work out their pressures."""
    state, tags = cells.conserved[row], cells.tags[row, column:]
    density, energy = state[DENSITY, column:], state[ENERGY, column:]
    normal = state[MOMENTUM_X if along_x else MOMENTUM_Y, column:]
    tangent = state[MOMENTUM_Y if along_x else MOMENTUM_X, column:]
    # Most lines hold mostly one material, so all cells are first closed as if they held it.
    medium, likeliest = medium_of(cells, scheme), tags[count // 2]
    material = following(medium.materials, following(medium.pool, likeliest).material)
    form, cutoff = form_of(material), medium.cutoff
    for i in range(count):
        rho, m_normal, m_tangent, total, tag = density[i], normal[i], tangent[i], energy[i], tags[i]
        cell, volume = beside(line, i), 1.0 / rho
        cell.tag, cell.density, cell.energy = tag, rho, total
        cell.normal_momentum, cell.tangent_momentum = m_normal, m_tangent
        cell.specific_volume, cell.velocity = volume, m_normal * volume
        cell.pressure, cell.stiffness = close(form, rho, internal_energy(cell), cutoff)

    start = 0
    while start < count:
        first = beside(line, start)
        first.run_end = first_difference(line, beside(line, 1), start, count - 1) + 1
        if first.tag != likeliest or material.law or parts_of(first, medium).is_mixed:
            _close_run(first, first.run_end - start, medium)
        start = first.run_end

    if scheme.two_impedances:
        for i in range(whole_vectors(count)):
            cell = beside(line, i)
            cell.impedance = np.sqrt(cell.stiffness * cell.density)


@inlined
def internal_energy(cell: Cell) -> float:
    """ρe, per unit of the cell's volume on the grid."""
    kinetic = kinetic_energy(cell.normal_momentum, cell.tangent_momentum, cell.specific_volume)
    return cell.energy - kinetic


@inlined
def _close_run(first: Cell, count: int, medium: Medium) -> None:
    part, cutoff = parts_of(first, medium), medium.cutoff
    material = following(medium.materials, part.material)
    if part.is_mixed:
        energy = internal_energy(first)
        form = mixture_form(part, medium.materials, 1.0, energy)
        first.pressure, first.stiffness = close(form, first.density, energy, cutoff)
        while part.material != END:
            part.bias = 1.0  # upwind, until a color flux says otherwise
            part = following(part, 1)
    elif material.law:
        for i in range(count):
            cell = beside(first, i)
            energy = internal_energy(cell)
            form = pure_form(material, cell.density, energy)
            cell.pressure, cell.stiffness = close(form, cell.density, energy, cutoff)
    else:
        form = form_of(material)
        for i in range(count):
            cell = beside(first, i)
            cell.pressure, cell.stiffness = close(form, cell.density, internal_energy(cell), cutoff)
