"""A stand-in for a simulation, in which every value tells its field and its place."""

from types import SimpleNamespace

import numpy as np

from parmm.case import Case

STATE_NAMES = ("momentum_x", "total_energy", "fraction_air")


def patterned_case(cells, **output):
    extents = {"x": [-1.0, 6.0], "y": [2.0, 3.0]} if len(cells) == 2 else {"x": [-1.0, 6.0]}
    return Case.load(
        {
            "title": "Ångström <&> ρ",
            "grid": {**extents, "cells": list(cells)},
            "time": {"end": 1.0},
            "boundary": dict.fromkeys(extents, "wall"),
            "materials": {"air": {"eos": "ideal", "gamma": 1.4}},
            "regions": [{"material": "air", "density": 1.0, "pressure": 1.0}],
            "output": output,
        }
    )


def pattern(name, shape, window=None):
    """The cell's number along the rows, plus a tenth for each letter of the field's name."""
    window = window or tuple(slice(0, count) for count in shape)
    values = np.arange(window[-1].start, window[-1].stop) + len(name) / 10
    if len(shape) == 2:
        return values + shape[1] * np.arange(window[0].start, window[0].stop)[:, None]
    return values


def patterned_state(case, comm, layout):
    """Blocks of very unequal size, as load balancing can leave them. `layout` has x first."""
    shape, parts = case.grid.shape, layout[::-1]
    place = np.unravel_index(comm.rank, parts)
    window = tuple(
        slice(count * int(at) ** 2 // n**2, count * int(at + 1) ** 2 // n**2)
        for count, n, at in zip(shape, parts, place, strict=True)
    )
    block = SimpleNamespace(
        window=window, state_names=STATE_NAMES, field=lambda name: pattern(name, shape, window)
    )
    extras = {"far_field": np.arange(6.0).reshape(2, 3), "count": np.array(3)}
    return SimpleNamespace(
        case=case,
        comm=comm,
        time=0.25,
        step=7,
        dt=0.01,
        recoveries={"retried_steps": 2},
        extras=extras,
        block=block,
    )
