"""Conduction in an ideal gas: a wave of temperature, and the inside of a shock."""

import numpy as np
from scipy import linalg, special

from tools.validation.problems import GAS, SCHEMES, begin, region, state_at, tube_case

_GAMMA, _CV = 1.4, 2.5  # so that p = ρT


def wave_error(cells: int, conductivity: float = 0.02) -> float:
    """The largest error in a wave of temperature that has fallen to 1/e, over its height then.

    The exact solution is that of the linearized equations, with the sound that the wave makes.
    """
    height, k = 1e-6, 2 * np.pi
    end = _GAMMA * _CV / (conductivity * k**2)
    gas = GAS | {"cv": _CV, "conductivity": conductivity}
    wave = region("gas", f"1 / (1 + {height} * cos({k} * x))", 1)
    case = tube_case(SCHEMES["recommended"], cells, end, {"gas": gas}, wave)
    last = state_at(begin(case, {"boundary.x": "periodic"}))
    # Of the heights of ρ cos kx, u sin kx and T cos kx.
    rates = np.array([[0, -k, 0], [k, 0, k], [0, -k / _CV, -conductivity * k**2 / _CV]])
    exact = (linalg.expm(rates * end) @ [-height, 0, height])[2]
    errors = last["temperature"] - 1 - exact * np.cos(k * last.case.grid.centers(0))
    return float(np.abs(errors).max() / exact)


def becker_error(cells: int, mach: float = 2.0) -> float:
    """The largest error in the density of a shock, over its jump.

    The Prandtl number is 3/4, and the shock has run from x = 0.6 to 0.4.
    """
    viscosity, speed = 0.02, mach * np.sqrt(_GAMMA)
    gas = GAS | {"cv": _CV, "viscosity": viscosity, "conductivity": viscosity * _GAMMA * _CV / 0.75}
    case = tube_case(SCHEMES["recommended"], cells, 0.2 / speed, {"gas": gas}, region("gas", 1, 1))
    x = (np.arange(cells) + 0.5) / cells
    flow = _flow_through_shock(x - 0.6, mach, viscosity)
    temperature = 1 + (speed**2 - flow**2) / (2 * _GAMMA * _CV)
    initial = {
        "density": speed / flow,
        "pressure": speed / flow * temperature,
        "velocity_x": flow - speed,
        "fraction_gas": 1.0,
    }
    last = state_at(begin(case, None, initial))
    exact = speed / _flow_through_shock(x - 0.4, mach, viscosity)
    return float(np.abs(last["density"] - exact).max() / np.ptp(exact))


def _flow_through_shock(x: np.ndarray, mach: float, viscosity: float) -> np.ndarray:
    """Becker's velocity in the shock's frame, where the gas ahead has ρ = p = 1."""
    ahead = mach * np.sqrt(_GAMMA)
    behind = ahead * (_GAMMA - 1 + 2 / mach**2) / (_GAMMA + 1)
    length = 8 * _GAMMA * viscosity / (3 * (_GAMMA + 1) * ahead)
    logit = np.linspace(-40, 40, 80001)  # of the share of the jump that is done
    positions = ahead * special.log_expit(logit) - behind * special.log_expit(-logit)
    positions *= length / (ahead - behind)
    return ahead + (behind - ahead) * special.expit(np.interp(x, positions, logit))
