"""Images of 255 colors, as a GIF needs, that keep a color scale smooth."""

from collections.abc import Iterable

import numpy as np
from PIL import Image

_COLORS = 255  # a GIF keeps one more for the pixels that do not change


def palette_for(images: Iterable[Image.Image]) -> np.ndarray:
    """Colors of these images, each the one that those before it serve worst."""
    codes, counts = np.unique(np.concatenate([_codes(one) for one in images]), return_counts=True)
    colors = _colors(codes)
    # By the plain count, the page would outweigh a color bar. With none, the edges of lines would.
    weights = np.sqrt(counts)
    chosen: list[np.ndarray] = []
    errors = np.full(len(colors), 3 * 255**2)
    while len(chosen) < _COLORS and errors.any():
        chosen.append(colors[np.argmax(weights * errors)])
        errors = np.minimum(errors, np.square(colors - chosen[-1]).sum(axis=1))
    return np.array(chosen, np.uint8)


def convert(image: Image.Image, palette: np.ndarray) -> Image.Image:
    """Each pixel in the nearest color. Pillow's own match is to six bits, and leaves bands."""
    from scipy.spatial import KDTree  # not above: importing it adds warning filters

    codes, places = np.unique(_codes(image), return_inverse=True)
    _, nearest = KDTree(palette).query(_colors(codes))
    result = Image.frombytes("P", image.size, nearest.astype(np.uint8)[places].tobytes())
    result.putpalette(palette.tobytes())
    return result


def _codes(image: Image.Image) -> np.ndarray:
    """One number for each pixel's color."""
    return np.frombuffer(image.convert("RGBA").tobytes(), np.uint32)


def _colors(codes: np.ndarray) -> np.ndarray:
    return codes.view(np.uint8).reshape(-1, 4)[:, :3].astype(int)
