"""Dust: fractions so small that they are round-off. Left alone, they fill the whole grid."""

from math import isfinite

from parmm.jit import compilable, inlined
from parmm.jit.pointers import following
from parmm.jit.vectors import Mask, where
from parmm.scheme.closure.forms import energy_at
from parmm.scheme.lines.portions import Present, fraction_in, portion_of
from parmm.scheme.lines.scratch import Cell, Medium, note_of
from parmm.scheme.storage.cells import DENSITY, DUST, ENERGY, MOMENTUM, Cells, kinetic_energy_at

_WISP = 1e-12
_LEAST_CARRIER = 1e-9  # the volume that must leave a cell to take a wisp along


@inlined
def raise_no_dust(
    cell: Cell,
    ahead: Cell,
    is_due: Mask,
    present: Present,
    staying: float,
    leaving: float,
    may_go: Mask,
    medium: Medium,
) -> None:
    """A wisp, or a part that would send or keep only dust, stays or goes whole. No mass is lost.

    A wisp goes if it can join more of its material in the cell ahead, so wisps gather. It cannot
    go whole from a cell that drains by both faces.
    """
    spilled, steadiest, most_slack, its_volume = 0.0, 0, 0.0, 1.0
    is_carried, whole = (leaving > _LEAST_CARRIER) | ~may_go, 1.0 + staying / leaving
    for material in present:
        note, z = note_of(medium, material), portion_of(cell, material).volume
        sent = leaving * note.bias * z
        kept = (staying + leaving) * z - sent
        slack, is_wisp = min(sent, kept), z < _WISP
        is_dust = is_due & (z > 0.0) & (is_wisp | (slack < 2.0 * DUST))
        joins = may_go & (fraction_in(ahead, material) > 0.0)
        goes = where(is_wisp & is_carried, joins, sent > kept)
        spilled += where(is_dust, where(goes, -kept, sent), 0.0)
        note.bias = where(is_dust, where(goes, whole, 0.0), note.bias)
        is_steadier = ~is_dust & (slack > most_slack)
        steadiest = where(is_steadier, material, steadiest)
        most_slack = where(is_steadier, slack, most_slack)
        its_volume = where(is_steadier, z, its_volume)
    # The steadiest part makes up for it. That is too common, and too random, for a branch.
    is_mended, amends = (
        (spilled != 0.0) & (abs(spilled) < most_slack),
        spilled / (leaving * its_volume),
    )
    for material in present:
        note = note_of(medium, material)
        note.bias = where(is_mended & (steadiest == material), note.bias + amends, note.bias)


@compilable
def sweep_up(
    material: int,
    fraction: float,
    mass: float,
    cell: Cell,
    medium: Medium,
    target: Cells,
    row: int,
    column: int,
) -> None:
    """Dust that still arises goes with its energy: water's would show in the pressure of air."""
    state = target.conserved[row]
    own_energy = energy_at(following(medium.materials, material), mass / fraction, cell.pressure)
    share = mass / state[DENSITY, column]
    if isfinite(own_energy) and 0.0 < share < 1.0:
        state[ENERGY, column] -= fraction * own_energy
        state[ENERGY, column] -= share * kinetic_energy_at(target, row, column)
        for momentum in range(MOMENTUM, len(state)):
            state[momentum, column] -= share * state[momentum, column]
        state[DENSITY, column] -= mass
