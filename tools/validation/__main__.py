"""Print the figures of docs/validation.md, and draw its pictures."""

import argparse
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from tools.validation import blasts, gravity, helium, pictures, shapes, sides, waves


def show(label: str, *values: float) -> None:
    print(f"  {label:<64}" + "".join(f"{value:>11.4g}" for value in values), flush=True)


def report_order() -> None:
    """Order of convergence in L1, between each grid and the next"""
    show("vortex, 48² to 192²", *waves.orders(waves.vortex_error, [48, 96, 192]))
    show("sound in water, 64 to 256", *waves.orders(waves.sound_error, [64, 128, 256]))
    for geometry in blasts.EXACT:
        error = partial(waves.standing_error, geometry=geometry)
        show(f"{geometry} mode, 64 to 256", *waves.orders(error, [64, 128, 256]))


def report_tubes() -> Figure:
    """Pressure error at orders 1 and 2, their ratio, and most mixed cells at order 2"""
    runs = {name: [waves.tube(name, n, "single-impedance") for n in (1, 2)] for name in waves.TUBES}
    for name, states in runs.items():
        first, second = map(waves.pressure_error, states)
        show(name, first, second, second / first, waves.most_mixed_cells(states[1]))
    return pictures.tubes(runs)


def report_shapes() -> Figure:
    """Shape error of the paper's and the geometric flux, their ratio, and pressure error"""
    for nested, cells in ((False, 100), (True, 200)):
        for direction in shapes.DIRECTIONS:
            paper, geometric = shapes.laps(nested, direction, cells)
            before, after = paper.shape_error, geometric.shape_error
            label = f"{'nested shapes' if nested else 'disc'}, {cells}², along {direction}"
            show(label, before, after, after / before, geometric.pressure_error)
    show("error in a sampled disc's area, 37²", shapes.disc_area_error(37))
    return pictures.shapes(paper, geometric)


def report_sedov() -> Figure:
    """Sedov's shock radius over the exact one, at orders 1 and 2"""
    runs = [blasts.axisymmetric_blast(order=order)[1] for order in (1, 2)]
    for name in blasts.rays(runs[0]):
        radii = (blasts.shock_radius(*blasts.rays(run)[name]) for run in runs)
        show(f"axisymmetric, 120², along the {name}", *radii)
    for geometry, (_, exact) in blasts.EXACT.items():
        lines = [blasts.radial_blast(geometry, order=order)[1] for order in (1, 2)]
        show(f"{geometry}, 240", *(blasts.radial_shock(line) / exact for line in lines))
    return pictures.sedov(runs[1])


def report_gravity() -> Figure:
    """Highest speed of still layers at orders 1 and 2; growth rate over linear theory's"""
    for kind in ("wall", "outflow", "non-reflecting"):
        for surface, where in ((0.5, "on a face"), (0.51, "inside a cell")):
            cases = (gravity.still_layers(order, kind, surface) for order in (1, 2))
            show(f"{kind} sides, surface {where}", *map(gravity.highest_speed, cases))
    runs = {cells: gravity.rayleigh_taylor(cells) for cells in (32, 64, 128)}
    for cells, run in runs.items():
        show(f"Rayleigh-Taylor, {cells} cells a wavelength", gravity.growth_over_theory(*run))
    return pictures.growth(runs)


def report_echoes() -> None:
    """Echo from a non-reflecting side, at orders 1 and 2"""
    echoes = {
        "plane pulse in air": partial(sides.pulse_echo, fluid="air"),
        "plane pulse in water": partial(sides.pulse_echo, fluid="water"),
        "plane pulse in a Mach 0.5 wind": partial(sides.pulse_echo, mach=0.5),
        "round pulse, up to 45°": partial(sides.ring_echo),
        **{f"Mach {m} shock": partial(sides.shock_echo, mach=m) for m in (1.22, 1.5, 3)},
        "Mach 1.5 shock, outflow side": partial(sides.shock_echo, mach=1.5, sides="outflow"),
    }
    for label, echo in echoes.items():
        show(label, echo(1), echo(2))


def report_helium() -> Figure:
    """The helium cylinder's speeds: ours, the experiment's, and their ratio"""
    tracks = helium.tracks(250)
    for name, speed in helium.speeds(tracks).items():
        experiment = helium.FEATURES[name].experiment
        show(name, speed, experiment, speed / experiment)
    return pictures.fronts(tracks)


REPORTS = {
    "order": report_order,
    "tubes": report_tubes,
    "shapes": report_shapes,
    "sedov": report_sedov,
    "gravity": report_gravity,
    "echoes": report_echoes,
    "helium": report_helium,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.validation", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(REPORTS)}")
    parser.add_argument("--to", type=Path, default=Path("output/validation"), help="for pictures")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in REPORTS]:
        parser.error(f"there is no part {unknown[0]}. Choose from: {', '.join(REPORTS)}")
    try:
        arguments.to.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"{arguments.to} cannot be made: {error.strerror}")
    for part in arguments.parts or REPORTS:
        print(REPORTS[part].__doc__, flush=True)
        if figure := REPORTS[part]():
            pictures.save(figure, path := arguments.to / f"validation_{part}.png")
            print(f"  Wrote {path}")


if __name__ == "__main__":
    main()
