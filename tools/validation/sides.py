"""What comes back from a non-reflecting side, and what an inlet delivers."""

import numpy as np

from tools.validation.overshoots import shocked
from tools.validation.problems import (
    ATMOSPHERE,
    FLUIDS,
    GAS,
    Keys,
    begin,
    region,
    state_at,
)


def pulse_echo(order: int, fluid: str = "air", mach: float = 0.0, dimensions: int = 1) -> float:
    """The highest pressure left after a plane pulse has gone out by both ends, over its own.

    In two dimensions it runs along y.
    """
    along = "xy"[dimensions - 1]
    grid = {"x": [-1, 1], "y": [-1, 1], "cells": [4, 200]} if dimensions == 2 else {}
    case = _pulse(order, fluid, f"{along}**2", grid or {"x": [-1, 1], "cells": [200]})
    speed = FLUIDS[fluid][2]
    case["boundary"] = {"x": "periodic", along: "non-reflecting"}
    case["regions"][0]["velocity"] = [0, mach * speed][-dimensions:]
    simulation, highest = begin(case, {"time.end": 1.5 / (speed * (1 - mach))}), 0.0
    # Each half of the pulse is gone once it has run 1.4 m, and its echo is then still inside.
    for direction in (1, -1):
        state = state_at(simulation, max(simulation.time, 1.4 / (speed * (1 + direction * mach))))
        near_end = direction * state.case.grid.centers(dimensions - 1) > 0
        highest = max(highest, np.abs(state["pressure"] - ATMOSPHERE)[near_end].max())
    return float(highest / 50)


def ring_echo(order: int, reach: float = 1) -> float:
    """The same for a round pulse in a square, which meets the sides at angles up to 45°.

    The echo is the difference from a run in a square so wide that nothing comes back. With a
    `reach` above 1, margins at the default ratio put the sides that many times as far.
    """
    times = np.linspace(0.8, 2.0, 13) / FLUIDS["air"][2]
    pressures = []
    for width in (1, 2):
        grid = {"x": [0, width], "y": [0, width], "cells": [60 * width] * 2}
        stretch = {"stretch": dict.fromkeys("xy", (0, reach))} if reach > width == 1 else {}
        case = _pulse(order, "air", "x**2 + y**2", grid | stretch)
        case["boundary"] = {"x_min": "wall", "y_min": "wall"}
        case["boundary"] |= dict.fromkeys(["x_max", "y_max"], "non-reflecting")
        simulation = begin(case, {"time.end": times[-1]})
        pressures.append([state_at(simulation, t)["pressure"][:60, :60] for t in times])
    narrow, wide = np.array(pressures) - ATMOSPHERE
    return float(np.abs(narrow - wide).max() / wide[:, -1].max())


def _pulse(order: int, fluid: str, squared_distance: str, grid: Keys) -> Keys:
    law, density, speed = FLUIDS[fluid]
    bump = f"100 * exp(-100 * ({squared_distance}))"
    return {
        "grid": grid,
        "scheme": {"order": order},
        "materials": {fluid: law},
        "regions": [region(fluid, f"{density} + {bump} / {speed**2}", f"{ATMOSPHERE} + {bump}")],
    }


def shock_echo(
    order: int,
    mach: float,
    sides: str = "non-reflecting",
    field: str = "pressure",
    headwind: float = 0.0,
) -> float:
    """The largest error behind a shock in air that has left, over its jump."""
    _, density, speed = FLUIDS["air"]
    dense, kick, pressure = shocked("air", mach)
    ahead = region("air", density, ATMOSPHERE, velocity=[-headwind])
    behind = region("air", dense, pressure, velocity=[kick - headwind])
    profiles = []
    # The longer tube has the same faint waves from the shock's sharp start, but no echo.
    for length in (1, 2):
        case = {
            "grid": {"x": [0, length], "cells": [200 * length]},
            "time": {"end": 0.8 / (mach * speed - headwind)},
            "scheme": {"order": order},
            "boundary": {"x": sides},
            "materials": {"air": GAS},
            "regions": [ahead, behind | {"shape": "box", "x": [0, 0.5]}],
        }
        profiles.append(state_at(begin(case))[field][:200])
    return float(np.abs(profiles[0] - profiles[1]).max() / (behind[field] - ahead[field]))


def inlet_case(order: int, side: str, inflow: Keys, geometry: str = "planar") -> Keys:
    """A unit box of gas at rest with c = 1, which another gas enters by one side."""
    sides = {f"{axis}_{end}": "wall" for axis in "xy" for end in ("min", "max")}
    inlet = {"type": "inflow", **region("jet", 0.7, 1.0), **inflow}
    return {
        "grid": {"geometry": geometry, "x": [0, 1], "y": [0, 1], "cells": [30, 30]},
        "time": {"end": 0.1},
        "scheme": {"order": order, "interface": "geometric"},
        "boundary": sides | {side: inlet},
        "materials": {"still": GAS, "jet": GAS},
        "regions": [region("still", 1.4, 1.0)],
    }


def delivery(case: Keys) -> float:
    """The mass that enters in unit time."""
    last = state_at(begin(case))
    return float((last["partial_density_jet"] * last.volumes).sum() / last.time)
