"""A case's initial state as a snapshot, worked out only on the cells that are asked for."""

import numpy as np

from parmm.analysis.frame import Window, bands
from parmm.analysis.snapshot import Snapshot
from parmm.case import Case
from parmm.initial import initial_patch


def preview(case: Case) -> Snapshot:
    latest: dict[str, np.ndarray] = {}
    latest_window: Window = ()

    def read(name: str, window: Window) -> np.ndarray:
        nonlocal latest, latest_window
        if window != latest_window:
            latest, latest_window = _fields(case, window), window
        return latest[name].copy()

    return Snapshot(case, 0.0, 0, case.field_names, read)


def _fields(case: Case, window: Window) -> dict[str, np.ndarray]:
    cells = [range(count)[cut] for count, cut in zip(case.grid.shape, window, strict=True)]
    shape = tuple(len(along) for along in cells)
    fields = {name: np.empty(shape) for name in case.field_names}
    for band in bands(shape, 65536):
        parts = (along[cut] for along, cut in zip(cells, band, strict=True))
        patch = initial_patch(case, tuple(slice(p.start, p.stop, p.step) for p in parts))
        density = patch.partial_density.sum(axis=0)
        fields["density"][band], fields["pressure"][band] = density, patch.pressure
        for axis, momentum in zip("xy", patch.momentum, strict=False):
            fields[f"velocity_{axis}"][band] = momentum / density
        for index, material in enumerate(case.materials):
            fields[f"fraction_{material}"][band] = patch.fraction[index]
            fields[f"partial_density_{material}"][band] = patch.partial_density[index]
    return fields
