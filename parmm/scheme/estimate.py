"""The first time step of a case, from a sample of its cells and with no compiled code."""

import numpy as np

from parmm.case import Case
from parmm.eos import mixture
from parmm.initial import Patch
from parmm.scheme.riemann import Side, single_impedance, two_impedances


def first_time_step(case: Case, patch: Patch) -> float:
    """The CFL condition on the faces between the patch's cells, taken as neighbors."""
    laws = list(case.materials.values())
    density = patch.partial_density.sum(axis=0)
    stiffness = mixture.stiffness(laws, patch.fraction, patch.partial_density, patch.pressure)
    rate = 0.0
    for axis, spacing in enumerate(case.grid.spacing):
        cells = np.array([density, stiffness, patch.momentum[axis] / density, patch.pressure])
        cells = np.moveaxis(cells, -1 - axis, 1)
        # Each end cell also faces itself, as it does at an outflow side.
        lower = np.concatenate([cells[:, :1], cells], axis=1)
        upper = np.concatenate([cells, cells[:, -1:]], axis=1)
        rho, k = np.array([lower[0], upper[0]]), np.array([lower[1], upper[1]])
        left, right = Side(*lower[2:]), Side(*upper[2:])
        if case.scheme.acoustic == "two-impedance":
            face, squared_speed = two_impedances(left, right, *np.sqrt(k * rho)), k / rho
        else:
            face = single_impedance(left, right, np.sqrt(k.max(0) * rho.min(0)))
            squared_speed = k.max(0) / rho.min(0)
        rate = max(rate, np.max(np.abs(face.u)) / spacing, np.sqrt(squared_speed.max()) / spacing)
    return float(case.time.cfl / rate)
