"""Gives each face its motion and its pressure."""

from math import sqrt

from parmm.jit import inlined
from parmm.jit.vectors import where
from parmm.scheme.lines import SUPERSONIC_INLET, Cell
from parmm.scheme.riemann import Side, single_impedance, two_impedances
from parmm.scheme.stage import Stage, is_marked


@inlined
def solve_face(below: Cell, above: Cell, stage: Stage) -> None:
    if stage.second_order or stage.general:
        left = Side(below.high_velocity, below.high_pressure)
        right = Side(above.low_velocity, above.low_pressure)
    else:
        left, right = Side(below.velocity, below.pressure), Side(above.velocity, above.pressure)
    face = face_between(below, above, left, right, stage.two_impedances)
    if stage.general:
        face = _imposed(above, _imposed(below, face, stage), stage)
    below.face_shift, below.face_pressure = stage.ratio * face.u, face.p


@inlined
def face_between(below: Cell, above: Cell, left: Side, right: Side, by_two: bool) -> Side:
    if by_two:
        return two_impedances(left, right, below.impedance, above.impedance)
    z = sqrt(max(below.stiffness, above.stiffness) * min(below.density, above.density))
    return single_impedance(left, right, z)


@inlined
def squared_sound_speed(below: Cell, above: Cell, by_two: bool) -> float:
    """Of the fastest wave that the solver sends out from the face between two cells."""
    if by_two:
        return max(below.stiffness * below.specific_volume, above.stiffness * above.specific_volume)
    return max(below.stiffness, above.stiffness) * max(below.specific_volume, above.specific_volume)


@inlined
def _imposed(cell: Cell, face: Side, stage: Stage) -> Side:
    """The solver always hears both sides, but no wave climbs a supersonic stream."""
    is_inlet = is_marked(cell, SUPERSONIC_INLET, stage)
    return Side(where(is_inlet, cell.velocity, face.u), where(is_inlet, cell.pressure, face.p))
