"""A ball of explosive's products in water, by a method that shares nothing with parmm's.

Von Neumann and Richtmyer's staggered scheme follows spherical shells of fixed mass, so no cell ever
holds two materials.
"""

import numpy as np

from tools.validation.problems import WATER

TNT = {"a": 3.712e11, "b": 3.231e9, "r1": 4.15, "r2": 0.95, "rho0": 1630.0, "omega": 0.3}
CHARGE = 0.0353  # the ball's radius
BURNT, DEEP = 8.38e9, 1e6  # its pressure, and the water's


def explosion(end: float, shells: int = 10) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the ball's radius. It has `shells`, and those of the water widen with distance."""
    width = CHARGE / shells
    water = CHARGE + np.cumsum(width * (1 + 0.1 / shells) ** np.arange(60 * shells))
    r = np.r_[width * np.arange(shells + 1), water[water < 1000 * end]]  # no echo comes back
    u, volume, is_gas = 0 * r, _volumes(r), np.arange(len(r) - 1) < shells
    mass = volume * np.where(is_gas, TNT["rho0"], 1000)
    gruneisen, cold, _ = _law(mass / volume, shells)
    energy = (np.where(is_gas, BURNT, DEEP) - cold) / gruneisen * volume
    time, dt, track = 0.0, 0.0, [(0.0, CHARGE)]
    while time < end:
        density = mass / volume
        gruneisen, cold, slope = _law(density, shells)
        pressure = cold + gruneisen * energy / volume
        sound = np.sqrt(slope + gruneisen * (energy / volume + pressure) / density)
        closing = np.maximum(-np.diff(u), 0) * (np.diff(r * r * u) < 0)
        viscous = density * closing * (0.2 * sound + 2 * closing)
        last, dt = dt, 0.6 * (np.diff(r) / (sound + 4 * closing)).min()
        force = -4 * np.pi * r[1:-1] ** 2 * np.diff(pressure + viscous)
        u[1:-1] += (last + dt) * force / (mass[1:] + mass[:-1])
        r, time = r + dt * u, time + dt
        growth = _volumes(r) - volume
        volume = volume + growth
        # The work is done by the mean of the old pressure and the new.
        work = (0.5 * (pressure + _law(mass / volume, shells)[1]) + viscous) * growth
        energy = (energy - work) / (1 + 0.5 * gruneisen * growth / volume)
        track.append((time, r[shells]))
        # The water's shells thin as they spread, and would shorten the step a hundredfold.
        thinnest = shells + np.diff(r[shells:]).argmin()
        if r[thinnest + 1] - r[thinnest] < 0.5 * width:
            kept = np.delete(np.arange(len(r)), thinnest + 1)
            r, u = r[kept], u[kept]
            mass, volume, energy = (np.add.reduceat(a, kept[:-1]) for a in (mass, volume, energy))
    times, radii = np.array(track).T
    return times, radii


def _volumes(r: np.ndarray) -> np.ndarray:
    return 4 / 3 * np.pi * np.diff(r * r * r)


def _law(density: np.ndarray, shells: int) -> np.ndarray:
    """Γ, f and df/dρ in p = f(ρ) + Γρe: JWL in the first shells, and stiffened gas in the rest."""
    terms = np.zeros((3, len(density)))
    terms[0], terms[1] = WATER["gamma"] - 1, -WATER["gamma"] * WATER["p_inf"]
    gas, omega = density[:shells], TNT["omega"]
    terms[0, :shells], terms[1, :shells] = omega, 0
    for size, decay in ((TNT["a"], TNT["r1"]), (TNT["b"], TNT["r2"])):
        x = decay * TNT["rho0"] / gas
        term = size * np.exp(-x)
        terms[1, :shells] += term * (1 - omega / x)
        terms[2, :shells] += term * (x - omega - omega / x) / gas
    return terms
