"""One map, or several of one frame side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from parmm.analysis.frame import Frame
from parmm.analysis.plots.maps import LARGEST, Map
from parmm.analysis.plots.scale import BLENDS, Scale
from parmm.analysis.plots.style import Style


def draw(
    frame: Frame,
    values: dict[str, np.ndarray],
    scales: dict[str, Scale],
    style: Style,
    ax: Axes | None,
) -> list[Axes]:
    """One map for each name in `scales`, on a page of their own unless `ax` is given."""
    maps = [Map(frame, style, ax, alone=len(scales) == 1)]
    page = maps[0].ax.figure
    maps += [Map(frame, style, page.add_axes((0, 0, 1, 1))) for _ in list(scales)[1:]]
    for map_, (name, scale) in zip(maps, scales.items(), strict=True):
        if name in BLENDS:
            map_.blend(name)
        else:
            map_.field(name, values[name], scale)
    axes = [map_.ax for map_ in maps]
    if len(axes) > 1:
        _spread(axes, columns=int(np.clip(LARGEST[0] / maps[0].width, 1, len(axes))))
    return axes


def _spread(axes: list[Axes], columns: int) -> None:
    """Move axes that lie on top of each other into rows, each clear of the others' labels."""
    boxes: list[Any] = [ax.get_tightbbox() for ax in axes]
    room = Bbox.union(boxes).padded(0.1 * axes[0].figure.dpi)
    across, down = np.divide(room.size, axes[0].bbox.size)
    for index, ax in enumerate(axes):
        row, column = divmod(index, columns)
        ax.set_position((column * across, -row * down, 1, 1))
    # The first's title serves them all.
    axes[0].set_title("", x=0.5 + (columns - 1) * across / 2, pad=6 if columns == 1 else 20)
