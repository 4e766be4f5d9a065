"""The scales that pictures choose: they show the flow, and never its round-off."""

import numpy as np
import pytest
from matplotlib.colors import LogNorm

from parmm.analysis.plots import series
from parmm.analysis.plots.picture import scale_of
from parmm.analysis.plots.style import Style
from tests.analysis.made_up import GAS, case_of, mesh, snapshot_of

NOISE = np.array([0, 1, -1, 0, 2, -2, 1, 0])


def scale(field, *snapshots):
    return scale_of(field, snapshots, Style(exact=False))


def test_a_map_is_logarithmic_only_where_a_linear_one_would_hide_detail():
    case = case_of((64, 4))
    x, _ = mesh(case)
    gas_beside_liquid = snapshot_of(case, density=np.where(x < 2.5, x, 1000))
    blast_in_cold_gas = snapshot_of(case, pressure=np.where(x < 2.5, x, 1e-6))
    assert isinstance(gas_beside_liquid.plot("density").axes[0].images[0].norm, LogNorm)
    assert not scale("pressure", blast_in_cold_gas).log


def test_a_profile_is_logarithmic_only_where_a_linear_one_would_hide_a_shock():
    case = case_of((64,))
    x, _ = mesh(case)
    water_into_air = snapshot_of(case, pressure=np.select([x < 1.5, x < 2.5], [1e9, 1e7], 1e5))
    assert water_into_air.plot("pressure").axes[0].get_yscale() == "log"
    assert not scale("pressure", snapshot_of(case, pressure=np.where(x < 2.5, x, 1e-6))).log


def test_a_films_first_frame_does_not_hide_the_rest():
    case = case_of((8,))
    blast = [snapshot_of(case, pressure=np.r_[peak, np.full(7, 1e-6)]) for peak in (3e3, 1, 0.1)]
    assert scale("pressure", *blast).log
    case = case_of()
    _, y = mesh(case)
    shear = [snapshot_of(case, velocity_x=rate * y) for rate in (100, 12, 10)]
    assert scale("vorticity", *shear).high == pytest.approx(12)


@pytest.mark.parametrize("cells", [(8,), (8, 4)])
@pytest.mark.parametrize(
    ("field", "stored", "level", "noise", "precision"),
    [
        ("pressure", "pressure", 1e5, 1e-9, "double"),
        ("pressure", "pressure", 1e5, 1e-2, "single"),
        ("pressure", "pressure", 0.0, 1e-6, "double"),  # in water, the last bit of p + p_inf
        ("velocity_x", "velocity_x", 0.0, 1e-12, "double"),
        ("speed", "velocity_x", 0.0, 1e-12, "double"),
        ("mach", "velocity_x", 0.0, 1e-12, "double"),
    ],
)
def test_round_off_lies_flat(cells, field, stored, level, noise, precision):
    case = case_of(cells, output__precision=precision)
    snapshot = snapshot_of(case, **{stored: level + noise * NOISE})
    found, values = scale(field, snapshot), snapshot[field]
    assert found.low <= values.min() and values.max() <= found.high
    assert np.ptp(values) < 1e-4 * (found.high - found.low)


def test_a_faint_sound_is_not_taken_for_round_off():
    snapshot = snapshot_of(case_of((8,), {"air": GAS}), velocity_x=1e-6 * NOISE)
    assert scale("velocity_x", snapshot).high == 2e-6


def test_a_gas_at_rest_shows_no_vorticity():
    snapshot = snapshot_of(case_of(), velocity_y=1e-13 * NOISE)
    assert np.abs(snapshot["vorticity"]).max() < 1e-4 * scale("vorticity", snapshot).high


def test_traces_of_a_material_are_left_out_of_its_own_density():
    fraction = np.array([1, 1, 0.5, 1e-12, 0, 0, 0, 0])
    mass = fraction * [1, 2, 3, 99, 0, 0, 0, 0]
    snapshot = snapshot_of(case_of(), fraction_air=fraction, partial_density_air=mass)
    assert snapshot.plot("density_air").axes[0].images[0].get_clim() == (1, 3)


def test_a_history_shows_true_changes_and_neither_round_off_nor_steps_cut_short():
    time = np.array([0, 0.2, 0.4, 0.5, 0.7, 0.9, 0.95, 1.0])
    columns = {
        "time": time,
        "dt": np.diff(time, prepend=0),
        "mass_air": 2 + time,
        "mass_water": time,
        "energy": 1 + 2e-16 * NOISE,
        "momentum_x": time,
        "momentum_y": 1e-17 * NOISE,
        "mixed_cells_air": NOISE**2,
        "mixed_cells_water": NOISE**2,
    }
    figure = series.history(case_of(output__every=0.5), columns, None)
    mass, energy, _, across, step, mixed = figure.axes
    assert [line.get_ydata()[-1] for line in mass.lines] == [0.5, 1]
    for ax in (energy, across):
        assert np.ptp(ax.lines[0].get_ydata()) < 1e-3 * np.ptp(ax.get_ylim())
    assert list(step.lines[0].get_xdata()) == [0.2, 0.4, 0.7, 0.9, 0.95]
    assert mixed.lines[0].get_linewidth() > 2 * mixed.lines[1].get_linewidth()
