"""Gives each face its velocity and pressure."""

import numpy as np

from parmm.jit import inlined
from parmm.jit.pointers import beside, no_overlap
from parmm.scheme.lines import SUPERSONIC_INLET, Cell
from parmm.scheme.riemann import Side, single_impedance, two_impedances
from parmm.scheme.stage import Stage, is_marked


@inlined
def face_between(below: Cell, above: Cell, left: Side, right: Side, by_two: bool) -> Side:
    if by_two:
        return two_impedances(left, right, below.impedance, above.impedance)
    z = np.sqrt(max(below.stiffness, above.stiffness) * min(below.density, above.density))
    return single_impedance(left, right, z)


@inlined
def squared_sound_speed(below: Cell, above: Cell, by_two: bool) -> float:
    """Of the fastest wave that the solver sends out from the face between two cells."""
    if by_two:
        return max(below.stiffness * below.specific_volume, above.stiffness * above.specific_volume)
    return max(below.stiffness, above.stiffness) * max(below.specific_volume, above.specific_volume)


@inlined
def solve_faces(lower: Cell, upper: Cell, stage: Stage) -> None:
    """Set the velocity and pressure on the faces between two lines."""
    shows_sides = stage.second_order or stage.general
    if shows_sides and stage.two_impedances:
        _solve_faces(lower, upper, stage, True, True)
    elif shows_sides:
        _solve_faces(lower, upper, stage, True, False)
    elif stage.two_impedances:
        _solve_faces(lower, upper, stage, False, True)
    else:
        _solve_faces(lower, upper, stage, False, False)
    if stage.general:
        _impose_inlets(lower, upper, stage)


@inlined
def _solve_faces(lower: Cell, upper: Cell, stage: Stage, shows_sides: bool, by_two: bool) -> None:
    no_overlap()
    for i in range(stage.lanes):
        below, above = beside(lower, i), beside(upper, i)
        if shows_sides:
            left = Side(below.high_velocity, below.high_pressure)
            right = Side(above.low_velocity, above.low_pressure)
        else:
            left, right = Side(below.velocity, below.pressure), Side(above.velocity, above.pressure)
        below.face_velocity, below.face_pressure = face_between(below, above, left, right, by_two)


@inlined
def _impose_inlets(lower: Cell, upper: Cell, stage: Stage) -> None:
    """The solver always hears both sides, but no wave climbs a supersonic stream."""
    no_overlap()
    for i in range(stage.lanes):
        below, above = beside(lower, i), beside(upper, i)
        face = Side(below.face_velocity, below.face_pressure)
        left, right = Side(below.velocity, below.pressure), Side(above.velocity, above.pressure)
        face = left if is_marked(below, SUPERSONIC_INLET, stage) else face
        face = right if is_marked(above, SUPERSONIC_INLET, stage) else face
        below.face_velocity, below.face_pressure = face
