"""One frame's picture: what to show, on which scales, under which title."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parmm.analysis.frame import Frame
from parmm.analysis.plots import labels, profiles
from parmm.analysis.plots.maps import Map
from parmm.analysis.plots.page import Page, deliver, target
from parmm.analysis.plots.scale import BLENDS, Scale, members, survey, values
from parmm.analysis.plots.style import Style
from parmm.errors import CaseError

_PROFILES = ("density", "velocity_x", "pressure", "materials")


def picture(
    frame: Frame,
    field: str | None,
    to: str | PathLike[str] | None,
    ax: Axes | None,
    options: dict[str, Any],
) -> Figure:
    path = None if to is None else target(to)
    style = Style.of(options)
    view = style.view(frame)
    names = subjects(view, field, style, alone=ax is not None)
    fields = read(view, names)
    scales = {name: scale_of(name, [view], style, fields.get(name)) for name in names}
    figure = draw(view, fields, scales, style, ax)
    if ax is None and len(view.shape) == 2:
        figure.crop(figure.content())
    return deliver(figure, path)


def subjects(frame: Frame, field: str | None, style: Style, alone: bool = False) -> list[str]:
    """What each panel shows. Refuses what the frame lacks, and options that would do nothing."""
    flat = len(frame.shape) == 1
    if field is None:
        usual: Sequence[str] = _PROFILES if flat else ("materials", "density")
        if len(frame.case.materials) == 1:
            usual = (*_PROFILES[:3], "internal_energy") if flat else ("density",)
        names = [name for name in usual if all(need in frame for need in _needs(frame, name))]
        names = (names or list(frame.fields))[: 4 if flat and not alone else 1]
    else:
        names = [field]
        for need in _needs(frame, field):
            frame.require(need, list(BLENDS))

    useless = ["colormap", "interfaces"] if flat else ["label"]
    if len(names) > 1:
        useless += ["limits", "log"]
    elif names[0] in BLENDS:
        useless += ["limits", "log", "colormap"]
    elif names[0] == "schlieren":
        useless += ["limits", "log"]
    for option in useless:
        if getattr(style, option) is not None:
            raise CaseError(
                f"The option {option} has no meaning for a {len(frame.shape)}D picture of "
                f"{', '.join(names)}. Leave it out, or choose another field."
            )
    return names


def read(frame: Frame, names: Sequence[str]) -> dict[str, np.ndarray]:
    return {name: values(frame, name) for name in names if name not in BLENDS}


def scale_of(
    name: str, frames: Sequence[Frame], style: Style, known: np.ndarray | None = None
) -> Scale:
    """The scale over all the frames. `known` saves reading a lone frame's values again."""
    if name in BLENDS:
        return Scale(0.0, 1.0)
    samples: Iterable[tuple[Frame, np.ndarray]]
    samples = ((frame, values(frame, name) if known is None else known) for frame in frames)
    if len(frames[0].shape) == 1:
        # Unlike colors, a curve is read well on a linear scale over any range.
        style = replace(style, log=bool(style.log))
        if not style.log and name != "schlieren":
            solutions = (profiles.exact_frame(frame, style) for frame in frames)
            samples = chain(samples, ((one, one[name]) for one in solutions if one and name in one))
    return survey(name, samples, style)


def draw(
    frame: Frame,
    fields: dict[str, np.ndarray],
    scales: dict[str, Scale],
    style: Style,
    ax: Axes | None = None,
) -> Any:
    """The frame's figure: a `Page`, unless `ax` is given."""
    name = next(iter(scales))
    words = [frame.case.title, labels.of_time(frame.time)]
    if len(frame.shape) == 1:
        figure = profiles.draw(frame, fields, scales, style, ax)
        if isinstance(figure, Page) and len(scales) > 1:
            heading = figure.suptitle(".", fontsize="medium")
        else:
            heading = (ax or figure.axes[0]).set_title(".", fontsize="medium")
    else:
        map_ = Map(frame, style, ax)
        if name in BLENDS:
            map_.blend(name)
        else:
            map_.field(name, fields[name], scales[name])
        if name == "schlieren":
            words.insert(1, "schlieren" if words[0] else "Schlieren")
        figure, heading = map_.ax.figure, map_.ax.set_title(".", fontsize="medium")
    labels.literal(heading, labels.heading(words) if style.title is None else style.title)
    return figure


def _needs(frame: Frame, name: str) -> list[str]:
    return members(frame, name) if name in BLENDS else [name]
