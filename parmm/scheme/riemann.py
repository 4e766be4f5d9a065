"""The two acoustic Riemann solvers, grouped so that mirrored states give mirrored bits."""

from typing import NamedTuple

from parmm.jit import inlined


class Side(NamedTuple):
    """A normal velocity and a pressure."""

    u: float
    p: float


@inlined
def single_impedance(left: Side, right: Side, z: float) -> Side:
    """The paper's solver."""
    u = 0.5 * ((left.u + right.u) + (left.p - right.p) / z)
    p = 0.5 * ((left.p + right.p) + (left.u - right.u) * z)
    return Side(u, p)


@inlined
def two_impedances(left: Side, right: Side, z_left: float, z_right: float) -> Side:
    weight = 1.0 / (z_left + z_right)
    u = (z_left * left.u + z_right * right.u) + (left.p - right.p)
    p = (z_right * left.p + z_left * right.p) + z_left * z_right * (left.u - right.u)
    return Side(u * weight, p * weight)
