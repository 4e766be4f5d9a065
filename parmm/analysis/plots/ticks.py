"""The numbers along an axis: short, round, and clear of each other."""

from math import log
from typing import Any

from matplotlib import rcParams
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

# Numbers beyond these powers of ten share a factor, written at the end of the axis.
POWERS = (-3, 5)


def number(axis: Axis, whole: bool = False) -> None:
    """Number an axis, once its limits and its scale are set."""
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        if high > 10 * low:
            return  # matplotlib's powers of ten serve
        axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_formatter(axis, math=True))
    axis.set_major_locator(_Apart(steps=[1, 2, 5, 10], integer=whole))


def _formatter(axis: Axis, math: bool) -> ScalarFormatter:
    formatter = ScalarFormatter(useMathText=math)
    formatter.set_axis(axis)
    formatter.set_powerlimits(POWERS)
    return formatter


class _Apart(MaxNLocator):
    """As many ticks as leave gaps between their numbers, however many digits those have."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        axis = self.axis
        assert isinstance(axis, Axis)
        across = isinstance(axis, XAxis)
        # Lengths are in units of the font's size.
        length = axis.axes.bbox.size[0 if across else 1] / axis.axes.figure.dpi
        length *= 72 / rcParams["font.size"]
        if axis.get_scale() == "log":
            # Even steps lie closest at the top.
            length *= (1 - min(vmin, vmax) / max(vmin, vmax)) / abs(log(vmax / vmin))
        for bins in range(int(min(max(length / (3 if across else 1.7), 2), 9)), 1, -1):
            self.set_params(nbins=bins)
            ticks = super().tick_values(vmin, vmax)
            numbers = _formatter(axis, math=False).format_ticks(list(ticks))
            digits = max(len(one.replace(".", "")) for one in numbers)
            need = 0.64 * digits + 1.2 if across else 1.5
            if length * (ticks[1] - ticks[0]) >= need * abs(vmax - vmin):
                return ticks
        # Neighbors would touch, so only the outermost are kept, or one of them.
        inside = [tick for tick in ticks if min(vmin, vmax) <= tick <= max(vmin, vmax)]
        if len(inside) > 1 and length * (inside[-1] - inside[0]) >= need * abs(vmax - vmin):
            return [inside[0], inside[-1]]
        return inside[:1]
