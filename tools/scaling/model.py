"""The time of one step, from the cost of computing a block and the messages that it sends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_BYTES_PER_CELL = 40
_BYTES_PER_MIXED_CELL = 2 * 24  # on top, for the two materials of an ordinary interface


class Link(NamedTuple):
    """What a message costs one rank."""

    latency: float  # seconds
    bandwidth: float  # bytes per second

    def seconds(self, size: float) -> float:
        return self.latency + size / self.bandwidth


FREE = Link(0.0, math.inf)


class Estimate(NamedTuple):
    """Seconds per step."""

    compute: float
    ghosts: float
    reduction: float


@dataclass(frozen=True)
class Model:
    compute: dict[int, float]  # cells -> the measured seconds per step of one rank alone
    local: Link = FREE  # what the ranks themselves spend: packing, and the calls to MPI
    network: Link = FREE
    order: int = 1
    geometric: bool = False
    periodic: tuple[bool, ...] = (False, False)
    mixed: float = 0.05  # the share of ghost cells that are mixed
    imbalance: float = 0.0

    @property
    def exchanges(self) -> tuple[float, float]:
        """Per step, along x and y: both after it, and one or both between its sweeps."""
        if self.geometric:
            return 2, 2
        # The second sweep is along y, except at second order, where the axes take turns.
        return (1, 2) if self.order == 1 else (1.5, 1.5)

    def block_seconds(self, cells: int) -> float:
        """The cost of a cell is interpolated in the logarithm of the size, and held beyond it."""
        sizes = sorted(self.compute)
        costs = [self.compute[size] / size for size in sizes]
        return cells * float(np.interp(math.log(cells), np.log(sizes), costs))

    def message_bytes(self, edge: int) -> float:
        layers = 2 * self.order
        return layers * edge * (_BYTES_PER_CELL + self.mixed * _BYTES_PER_MIXED_CELL)

    def step(self, cells: Sequence[int], layout: Sequence[int]) -> Estimate:
        """The step of the rank with the largest block and the most neighbors. Nothing overlaps."""
        block = [math.ceil(count / cuts) for count, cuts in zip(cells, layout, strict=True)]
        exchange = 0.0
        for axis, cuts in enumerate(layout):
            neighbors = 2 if cuts == 2 and self.periodic[axis] else min(cuts - 1, 2)
            size = self.message_bytes(block[1 - axis])
            message = self.local.seconds(size) + self.network.seconds(size)
            exchange += self.exchanges[axis] * neighbors * message
        rounds = math.ceil(math.log2(math.prod(layout)))
        compute = self.block_seconds(math.prod(block)) * (1 + self.imbalance)
        reduction = self.local.latency + rounds * self.network.latency if rounds else 0.0
        return Estimate(compute, exchange, reduction)
