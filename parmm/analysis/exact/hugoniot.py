"""How a state is compressed by a shock."""

import math

import numpy as np

from parmm.analysis.exact.roots import root_between
from parmm.analysis.exact.state import State
from parmm.eos.law import Values

# Shares of the way to the law's highest density, dense at both ends.
_TRIALS = np.concatenate([np.geomspace(1e-8, 0.1, 29), 1 - np.geomspace(0.89, 1e-13, 400)])


def shock_strain(state: State, p: float) -> tuple[float, bool]:
    """1 − ρ₀/ρ behind a shock that raises the pressure to `p`, and whether the law allows one."""
    law, rho, ahead = state.law, state.density, state.pressure
    acoustic = (p - ahead) / float(law.stiffness(rho, ahead))
    if acoustic < 1e-7:  # the energies below would differ by little more than round-off
        return acoustic, True
    energy = law.energy(rho, ahead)

    def excess(strain: Values) -> Values:
        """The law's energy less that of the jump conditions, per volume ahead."""
        form = law.form(rho / (1.0 - strain), p)
        return (form.g * p + form.pi) * (1.0 - strain) - energy - 0.5 * (p + ahead) * strain

    strains = np.append(0.0, _TRIALS * (1.0 - rho / law.density_range[1]))
    with np.errstate(all="ignore"):
        excesses = excess(strains)
    first = int(np.argmin(excesses > 0))
    if not (first and excesses[first] <= 0):
        return float(strains[first - 1]), False
    return root_between(excess, strains[first - 1], strains[first]), True


def velocity_jump(state: State, p: float, strain: float) -> float:
    return math.sqrt((p - state.pressure) * strain / state.density)
