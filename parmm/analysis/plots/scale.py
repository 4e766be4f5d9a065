"""The values that a picture shows, and the one scale that serves all of its frames."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from parmm.analysis import derived
from parmm.analysis.frame import Frame
from parmm.analysis.plots.style import Style
from parmm.errors import CaseError

# Pictures of all the materials at once, and the fields that they blend.
BLENDS = {"materials": "fraction_", "mass_fractions": "mass_fraction_"}
SIGNED = ("velocity_x", "velocity_y", "vorticity")
# Variations below this share of a field's size are round-off.
_ROUND_OFF = 1e-9
# A linear color scale gives one color to all below this share of its top, such as a gas beside a
# liquid. If it would hide more than a tenth of the detail so, the scale is logarithmic.
_DARKEST = 1 / 200
_MOST_HIDDEN = 0.1


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False
    below: bool = False  # some values lie below `low`
    above: bool = False


def members(frame: Frame, blend: str) -> list[str]:
    return [BLENDS[blend] + material for material in frame.case.materials]


def values(frame: Frame, name: str) -> np.ndarray:
    """A field as it is drawn. The schlieren is shaded later, once its scale is known."""
    if name == "schlieren":
        with np.errstate(all="ignore"):
            return derived.steepness(frame.centers, frame["density"].astype(float))
    return frame[name].astype(float, copy=False)


def shown(name: str, field: np.ndarray, scale: Scale) -> np.ndarray:
    return derived.shade(field, scale.high) if name == "schlieren" else field


def survey(name: str, samples: Iterable[tuple[Frame, np.ndarray]], style: Style) -> Scale:
    """The scale for a field, from its values in each frame."""
    spans = np.array(
        [(*_spans(name, frame, field), _hidden(name, field)) for frame, field in samples]
    )
    least, (most, usual, hidden) = spans[:, 0].min(), spans[:, 1:].max(axis=0)
    if least > most:
        least = most = 1.0 if style.log else 0.0
    if style.limits is not None:
        low, high = style.limits
        return Scale(low, high, bool(style.log), least < low, most > high)
    if name == "schlieren":
        return Scale(0.0, usual)
    if style.log:
        if least <= 0:
            raise CaseError(
                f"{name} goes down to {least:g}, which a log scale cannot show. "
                "Give positive limits, or use a linear scale."
            )
        return Scale(*widened(least, most), log=True)
    if name.startswith(tuple(BLENDS.values())):
        return Scale(0.0, 1.0)
    if name == "vorticity":
        return Scale(*widened(-usual, usual), False, least < -usual, most > usual)
    log = style.log is None and least > 0 and hidden > _MOST_HIDDEN
    return Scale(*widened(least, most), log=bool(log))


def widened(low: float, high: float) -> tuple[float, float]:
    """The range itself, or one around a constant, so that round-off is not blown up."""
    size = max(abs(low), abs(high))
    if high - low > _ROUND_OFF * size:
        return low, high
    margin = 0.1 * size or 1.0
    return low - margin, high + margin


def _hidden(name: str, field: np.ndarray) -> float:
    """The share of the changes between neighbors that a linear color scale would not show."""
    if not ("density" in name or name in ("pressure", "internal_energy", "energy")):
        return 0.0
    darkest = _DARKEST * np.max(field, initial=0.0, where=np.isfinite(field))
    changes = hidden = 0
    for lines in (field, field.T):
        low, high = np.minimum(lines[1:], lines[:-1]), np.maximum(lines[1:], lines[:-1])
        change = high > (1 + 1e-4) * low
        changes += int(change.sum())
        hidden += int((change & (low < darkest)).sum())
    return hidden / max(changes, 1)


def _spans(name: str, frame: Frame, field: np.ndarray) -> tuple[float, float, float]:
    """The least and the greatest value, and a size that leaves out spikes and round-off."""
    finite = field[np.isfinite(field)]
    usual = 0.0
    if name == "schlieren":
        usual = derived.schlieren_scale(frame.centers, field)
    elif name == "vorticity" and finite.size:
        size = np.abs(finite)
        # A shear layer's vorticity is as large as the cells are small, and would pale the rest.
        usual = max(np.percentile(size, 99.5), 0.05 * size.max())
        noise = _ROUND_OFF * np.nanmax(frame["speed"]) / min(frame.case.grid.spacing)
        usual = max(usual, float(noise))
    return finite.min(initial=np.inf), finite.max(initial=-np.inf), usual
