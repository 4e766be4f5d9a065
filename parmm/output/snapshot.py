"""Writes a snapshot: one file that h5py, xarray and VTK all read."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from parmm.case import Case
from parmm.output.index import add_viewer_items
from parmm.output.writer import State, shared_draft, write_fields


def chosen_fields(case: Case) -> list[str]:
    """The fields that output.fields asks for, in the file's order."""
    return [name for name in case.field_names if name in (case.output.fields or case.field_names)]


def chosen_precision(case: Case) -> np.dtype:
    return np.dtype(np.float32 if case.output.precision == "single" else np.float64)


def write_snapshot(path: Path, state: State, *, complete: bool = False) -> None:
    """Collective. A complete snapshot has every field in double precision, whatever was asked."""
    case = state.case
    names = list(case.field_names) if complete else chosen_fields(case)
    dtype = np.dtype(np.float64) if complete else chosen_precision(case)

    def furnish(file: h5py.File) -> None:
        if case.grid.dimensions > 1:
            _add_vtk_image(file, case, state.time, names)
        add_viewer_items(file, case, names)

    with shared_draft(path, state.comm) as draft:
        write_fields(draft, path, state, names, dtype, furnish=furnish, field=state.block.field)


def _add_vtk_image(file: h5py.File, case: Case, time: float, names: Sequence[str]) -> None:
    """Describe the grid to VTK, and link the fields in: they are stored once."""
    grid = case.grid
    unused = 3 - grid.dimensions
    image = file.create_group("VTKHDF")
    image.attrs["Version"] = [1, 0]
    image.attrs["Type"] = np.bytes_("ImageData")
    counts = [*grid.cells] + [0] * unused
    image.attrs["WholeExtent"] = [end for count in counts for end in (0, count)]
    image.attrs["Origin"] = [float(low) for low, _ in grid.extents] + [0.0] * unused
    image.attrs["Spacing"] = [*grid.spacing] + [min(grid.spacing)] * unused
    image.attrs["Direction"] = np.eye(3).ravel()
    image["FieldData/TimeValue"] = [float(time)]
    for name in names:
        image[f"CellData/{name}"] = file[name]
