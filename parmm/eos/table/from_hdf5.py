"""Reads a table from HDF5: three columns, or arrays over a grid, or one dataset of records."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from parmm.eos.law import Array
from parmm.eos.table.rows import COLUMNS, Rows, TableError, check_size, find_columns


def read_hdf5(path: Path) -> Rows:
    with h5py.File(path, "r", locking=False) as file:
        density, pressure, energy = _columns(file)
    shapes = f"density {density.shape}, pressure {pressure.shape} and energy {energy.shape}"
    if energy.ndim == 2:
        # A list of densities runs along the first axis, unless only the second has its length.
        along = int(density.ndim == 1 and len(density) != len(energy))
        if density.ndim == 1:
            density = np.expand_dims(density, 1 - along)
        if pressure.ndim == 1:
            constant = density.ndim == 2 and np.array_equal(density[:1], density[-1:])
            pressure = np.expand_dims(pressure, int(constant))
    try:
        density, pressure = (np.broadcast_to(part, energy.shape) for part in (density, pressure))
    except ValueError:
        raise TableError(f"has datasets whose shapes do not match: {shapes}") from None

    def name(index: int) -> str:
        return f"element {[int(k) for k in np.unravel_index(index, energy.shape)]}"

    return Rows(density.ravel(), pressure.ravel(), energy.ravel(), name)


def _columns(file: h5py.File) -> list[Array]:
    candidates: list[tuple[str, Any, str | None]] = []

    def note(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            candidates.extend((path, item, field) for field in item.dtype.names or [None])

    file.visititems(note)
    found = find_columns(field or path.rpartition("/")[2] for path, _, field in candidates)
    columns = []
    for column in COLUMNS:
        if column not in found:
            raise TableError(f"has no dataset named {column}")
        if len(found[column]) > 1:
            both = " and ".join(candidates[index][0] for index in found[column][:2])
            raise TableError(f"has two datasets for {column}: {both}. Keep one table in a file.")
        path, dataset, field = candidates[found[column][0]]
        dtype = dataset.dtype[field] if field else dataset.dtype
        if dtype.kind not in "fiu" or not dataset.shape:
            raise TableError(f"has a dataset {path} that is not an array of real numbers")
        check_size(math.prod(dataset.shape))
        columns.append(np.asarray(dataset[field or ...], float))
    return columns
