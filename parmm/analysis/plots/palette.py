"""The materials' colors and lines, which readers with any kind of color vision can tell apart."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

# Okabe and Ito's set. The first material is usually the background, so it gets a light color.
_HUES = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00", "#F0E442", "#999999")
DISTINCT = len(_HUES)
# Each further round of the hues is mixed with white (1) or black (0), in this share.
_ROUNDS = ((1.0, 0.0), (0.0, 0.4), (1.0, 0.6), (0.0, 0.65))
_DASHES = ("solid", "dashed", "dashdot", "dotted")


def color(index: int) -> np.ndarray:
    """Red, green and blue of the material with this index."""
    round_, hue = divmod(index, DISTINCT)
    gray, share = _ROUNDS[round_ % len(_ROUNDS)]
    return (1 - share) * np.array(to_rgb(_HUES[hue])) + share * gray


def line(index: int) -> dict[str, Any]:
    """The look of that material's curve. Pale tints would vanish, so dashes stand for them."""
    round_, hue = divmod(index, DISTINCT)
    return {"color": _HUES[hue], "linestyle": _DASHES[round_ % len(_DASHES)], "linewidth": 1.3}
