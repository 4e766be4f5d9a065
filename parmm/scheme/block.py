"""One rank's part of the grid, and the only door to the kernels that act on it."""

from collections.abc import Mapping
from math import prod

import numpy as np

from parmm.case import Case
from parmm.case.grid import Window
from parmm.case.names import PEAK
from parmm.jit.compiler import load_entries
from parmm.scheme.lines import geometry
from parmm.scheme.lines.geometry import looks_across
from parmm.scheme.lines.scratch import CROWDED, FIRST_ORDER, UPWIND_COLORS
from parmm.scheme.measures import tally
from parmm.scheme.measures.costs import costs_of
from parmm.scheme.measures.fields import read_field
from parmm.scheme.measures.peak import Peak
from parmm.scheme.measures.sums import joined
from parmm.scheme.measures.survey import gauge_of, survey
from parmm.scheme.obstacles import bodies
from parmm.scheme.sides.drift import NAME as DRIFT_NAME
from parmm.scheme.sides.drift import Drift, drifts
from parmm.scheme.sides.ends import Sides
from parmm.scheme.sides.far_fields import missing_far_fields
from parmm.scheme.sides.ghosts import fill_ends
from parmm.scheme.storage.axes import Box, Triple, as_triple, lengths_of
from parmm.scheme.storage.cells import Cells, in_box, interior
from parmm.scheme.storage.plain import momentum_names, plain_state, quantity_names, stored
from parmm.scheme.storage.states import FINISH, MIDDLE, START, States
from parmm.scheme.sweep.settings import Settings
from parmm.scheme.sweep.turns import Turns
from parmm.scheme.transport.forces import unused_kernels

__all__ = [
    "CROWDED",
    "DRIFT_NAME",
    "FINISH",
    "FIRST_ORDER",
    "MIDDLE",
    "START",
    "UPWIND_COLORS",
    "Block",
    "Box",
    "Triple",
    "drifts",
    "joined",
    "load_kernels",
    "looks_across",
    "missing_far_fields",
    "momentum_names",
    "plain_state",
    "quantity_names",
    "tally",
]

_NO_DRIFT, _NO_FORCES = np.zeros((2, 0)), np.zeros((0, 2))


def load_kernels(case: Case) -> None:
    """Compile what the case needs, or read it from the cache."""
    unused = unused_kernels(case) + bodies.unused_kernels(case)
    load_entries(case.grid.dimensions == 3, unused if case.obstacles else [*unused, tally.add_up])
    if case.obstacles:
        bodies.stage_addresses()
    Settings(case)


class Block:
    """The cells in a window of the grid."""

    def __init__(self, case: Case, window: Window, far_fields: Mapping[str, np.ndarray]) -> None:
        self.case, self.window, spans = case, window, window[::-1]
        self.state_names = quantity_names(case) + [PEAK] * case.keeps_peak
        if len(spans) == 1:
            self.state_names.remove("momentum_y")
        self.ghosts, self._is_3d = geometry.ghost_widths(case), len(spans) == 3
        lengths, momenta = geometry.block_lengths(case, spans), len(momentum_names(case))
        self.states = States(lengths, self.ghosts, momenta, len(case.materials))
        self.box = interior(self.states[START])
        self._field = np.empty(prod(lengths_of(self.box)))
        self.peak = Peak(window) if case.keeps_peak else None

        self._settings = Settings(case)
        self._scheme, self._space = self._settings.scheme, geometry.space_of(case, spans)
        self._bodies = None
        if case.obstacles:
            self._bodies = bodies.Bodies(case, spans, self._space, self._scheme)
        idle = tally.empty_tally(
            case, spans, self._bodies.fluid if self._bodies else tally.NO_SHARES
        )
        self._tallies = (idle, idle._replace(is_on=True))
        self.turns = Turns(case, spans, self.states, self._scheme, self._space, self._bodies)
        self._gauge = gauge_of(case, spans, self._space, self.turns.coverage.tiles)

        axes = range(len(spans))
        self._sides = [Sides(case, axis, spans, self._space.marks, far_fields) for axis in axes]
        has_drift = drifts(case, axes[-1]) and spans[-1].stop == case.grid.counts[-1]
        self.drift = Drift(case, spans, far_fields) if has_drift else None
        self._drift_axis = axes[-1] if has_drift else None

    def store(self, state: np.ndarray, window: Window) -> None:
        """Set the cells of a window from a plain state."""
        self.states[START] = stored(state, self.states[START], self.box_of(window))
        self.states.seal(START)

    def field(self, name: str, window: Window | None = None, state: int = START) -> np.ndarray:
        """A field on the block or a window of it. The array is good until the next call."""
        box = self.box_of(window or self.window)
        out = self._field[: prod(lengths_of(box))]
        values = out.reshape(lengths_of(box)[len(self.window) - 1 :: -1])
        if self.peak and name == PEAK:
            values[...] = self.peak.on(window or self.window)
        elif self._bodies and name == "solid":
            out[:] = 1 - in_box(self.states[state], self._bodies.fluid, box).ravel()
        else:
            read_field(self.case, name, self.states[state], box, self._scheme, out)
        return values

    def _read(self, name: str, cells: Cells, box: Box) -> np.ndarray:
        out = np.empty(prod(lengths_of(box)))
        read_field(self.case, name, cells, box, self._scheme, out)
        return out

    def box_of(self, window: Window) -> Box:
        """Where a window of the grid lies in the block's arrays."""
        shifts = [
            ghosts - own.start for own, ghosts in zip(self.window[::-1], self.ghosts, strict=False)
        ]
        pairs = list(zip(window[::-1], shifts, strict=True))
        first = as_triple((int(part.start + shift) for part, shift in pairs), 0)
        return Box(first, as_triple((int(part.stop + shift) for part, shift in pairs), 1))

    def set_time(self, time: float) -> None:
        """Evaluate what lies beyond the sides."""
        for sides in self._sides:
            sides.set_time(time)

    def fill_outer_ghosts(self, state: int, axis: int, layers: Triple[int]) -> None:
        sides = self._sides[axis]
        if sides.ends and sides.outer_ends:
            drift = (
                self.drift.tables[state] if self.drift and axis == self._drift_axis else _NO_DRIFT
            )
            only_parts = layers[axis] == 1 and sides.lends_only_parts
            if not only_parts:
                sides.follow_pressure(self.states[state], layers, self._read)
            fill_ends(self.states[state], sides.ends, layers, only_parts, self._scheme, drift)

    def accept_step(self) -> None:
        self.states.swap()
        if self.drift:
            self.drift.tables.reverse()
        if self.peak:
            self.peak.raise_to(self.field("pressure"))

    def survey(self, state: int, with_totals: bool, least: float) -> float:
        cells, sums = self.states[state], self._tallies[with_totals]
        if self._bodies:
            least = max(least, self._bodies.rate(cells) ** 2)
        return survey(self._is_3d, cells, self._scheme, self._gauge, least, sums)

    def forces(self) -> np.ndarray:
        """On the obstacles in the last step: `tally.add_up`'s rows, for each in turn."""
        sums = np.empty((len(self.case.obstacles), len(self.window) + 1, 2))
        for terms, own in zip(self._bodies.forces() if self._bodies else (), sums, strict=True):
            tally.add_up(np.ascontiguousarray(terms), own)
        return sums.reshape(-1, 2)

    def take_totals(self, forces: np.ndarray = _NO_FORCES) -> np.ndarray:
        """Of the last survey with totals: `tally.collect`'s rows, around those of the forces."""
        own = len(self.case.materials) * tally.QUANTITIES
        sums = np.empty((own + len(forces) + 1, 2))
        tally.collect(self._tallies[True], sums)
        sums[own:-1] = forces
        return sums

    def costs(self) -> np.ndarray:
        """Each cell's work, as a whole number in any unit. The ghosts must be fresh."""
        cells, coverage = self.states[START], self.turns.coverage
        coverage.update(cells)
        return costs_of(self.case, cells, self._space.marks, coverage.still_cells())

    def give_away(self, windows: Mapping[int, Window]) -> dict[int, np.ndarray]:
        """These windows' cells as messages. The block is left with no memory, to be replaced."""
        states, boxes = self.states, {key: self.box_of(window) for key, window in windows.items()}
        del self.states, self.turns, self._field, self._bodies, self._tallies
        messages, peak, self.peak = states.give_away(boxes), self.peak, None
        del states
        if peak:
            for key, window in windows.items():
                messages[key] = peak.appended(messages[key], window)
        return messages

    def take(self, message: np.ndarray, window: Window) -> None:
        """Set the cells of a window from what another block gave away."""
        message = self.peak.taken(message, window) if self.peak else message
        self.states.take(message, self.box_of(window))
