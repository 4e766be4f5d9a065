"""Second order, and true shapes."""

from functools import partial

import pytest

from tools.validation import shapes, waves


def test_a_moving_vortex_converges_at_second_order():
    assert min(waves.orders(waves.vortex_error, [40, 80, 160])) >= 1.8


@pytest.mark.parametrize("current", [0.0, 300.0, -300.0])
def test_sound_in_water_converges_at_second_order(current):
    assert min(waves.orders(partial(waves.sound_error, current=current), [64, 128, 256])) >= 1.8


def test_the_measure_tells_first_order_from_second():
    assert waves.orders(partial(waves.sound_error, order=1), [128, 256]) == pytest.approx(1, 0.1)


@pytest.mark.parametrize("geometry", ["cylindrical", "spherical"])
def test_a_radial_mode_converges_at_second_order(geometry):
    error = partial(waves.standing_error, geometry=geometry)
    assert min(waves.orders(error, [32, 64, 128])) >= 1.8


@pytest.mark.parametrize("acoustic", ["single-impedance", "two-impedance"])
@pytest.mark.parametrize("name", waves.TUBES)
def test_second_order_sharpens_the_tubes_and_keeps_their_interfaces(name, acoustic):
    first = waves.pressure_error(waves.tube(name, 1, acoustic))
    for interface in ("antidiffusive", "geometric"):
        second = waves.tube(name, 2, acoustic, interface)
        assert waves.pressure_error(second) <= 0.4 * first
        assert waves.most_mixed_cells(second) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("direction", shapes.DIRECTIONS)
def test_a_disc_stays_round(direction, order):
    paper, geometric = (shapes.lap(False, direction, flux, 64, order) for flux in shapes.FLUXES)
    assert geometric.shape_error <= 0.2 * paper.shape_error
    assert geometric.pressure_error < 1e-11


@pytest.mark.slow
@pytest.mark.parametrize(
    ("direction", "bound"), list(zip(shapes.DIRECTIONS, [0.0036, 0.0063, 0.036, 0.05], strict=True))
)
def test_nested_shapes_keep_their_form(direction, bound):
    """Each bound is half the error of the paper's flux in docs/validation.md, rounded down."""
    lap = shapes.lap(True, direction, "geometric", 200)
    assert lap.shape_error <= bound
    assert lap.pressure_error < 1e-11


@pytest.mark.parametrize("cells", [7, 37, 100])
def test_a_sampled_disc_has_its_true_area(cells):
    assert shapes.disc_area_error(cells) < 1e-5
